-- CreateTable
CREATE TABLE "ScalingEvent" (
    "id" BIGSERIAL NOT NULL,
    "functionId" TEXT NOT NULL,
    "parameters" TEXT NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "details" TEXT NOT NULL,

    CONSTRAINT "ScalingEvent_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "ScalingEvent_functionId_id_idx" ON "ScalingEvent"("functionId", "id");

-- AddForeignKey
ALTER TABLE "ScalingEvent" ADD CONSTRAINT "ScalingEvent_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;
