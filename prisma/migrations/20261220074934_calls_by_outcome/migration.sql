-- DropIndex
DROP INDEX "Call_functionId_endedAt_idx";

-- CreateIndex
CREATE INDEX "Call_functionId_isFailure_endedAt_id_idx" ON "Call"("functionId", "isFailure", "endedAt", "id");
