-- AlterEnum
ALTER TYPE "CallKind" ADD VALUE 'job';

-- AlterTable
ALTER TABLE "Workspace" ADD COLUMN     "allowsPrivateWebhooks" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "Function" ADD COLUMN     "secretRotatedAt" TIMESTAMPTZ(3),
ADD COLUMN     "secretRotations" INTEGER NOT NULL DEFAULT 0;

-- CreateTable
CREATE TABLE "Job" (
    "id" TEXT NOT NULL,
    "functionId" TEXT NOT NULL,
    "method" TEXT NOT NULL,
    "endpointId" TEXT NOT NULL,
    "label" TEXT NOT NULL,
    "callerId" TEXT NOT NULL,
    "idempotency" TEXT,
    "hash" TEXT NOT NULL,
    "bytes" INTEGER NOT NULL,
    "webhook" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Job_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Delivery" (
    "jobId" TEXT NOT NULL,
    "dueAt" TIMESTAMPTZ(3),
    "failures" INTEGER NOT NULL DEFAULT 0,
    "isDelivered" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "Delivery_pkey" PRIMARY KEY ("jobId")
);

-- CreateTable
CREATE TABLE "DeliveryAttempt" (
    "id" BIGSERIAL NOT NULL,
    "jobId" TEXT NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "tookMs" INTEGER NOT NULL,
    "status" INTEGER,
    "problem" TEXT,

    CONSTRAINT "DeliveryAttempt_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "Job_idempotency_key" ON "Job"("idempotency");

-- CreateIndex
CREATE INDEX "Job_functionId_createdAt_id_idx" ON "Job"("functionId", "createdAt", "id");

-- CreateIndex
CREATE INDEX "Delivery_dueAt_idx" ON "Delivery"("dueAt");

-- CreateIndex
CREATE INDEX "DeliveryAttempt_jobId_id_idx" ON "DeliveryAttempt"("jobId", "id");

-- AddForeignKey
ALTER TABLE "Job" ADD CONSTRAINT "Job_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Delivery" ADD CONSTRAINT "Delivery_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "Job"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "DeliveryAttempt" ADD CONSTRAINT "DeliveryAttempt_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "Delivery"("jobId") ON DELETE CASCADE ON UPDATE CASCADE;
