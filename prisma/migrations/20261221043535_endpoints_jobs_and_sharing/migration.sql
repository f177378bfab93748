-- CreateEnum
CREATE TYPE "Access" AS ENUM ('private', 'key', 'link', 'public');

-- CreateEnum
CREATE TYPE "PassKind" AS ENUM ('key', 'link');

-- CreateEnum
CREATE TYPE "QuotaPeriod" AS ENUM ('day', 'month');

-- AlterEnum
ALTER TYPE "CallKind" ADD VALUE 'job';

-- AlterTable
ALTER TABLE "Workspace" ADD COLUMN     "allowsPrivateWebhooks" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "Function" ADD COLUMN     "routing" TEXT NOT NULL DEFAULT '{}',
ADD COLUMN     "secretRotatedAt" TIMESTAMPTZ(3),
ADD COLUMN     "secretRotations" INTEGER NOT NULL DEFAULT 0;

-- CreateTable
CREATE TABLE "NotebookShare" (
    "notebookId" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "sealed" BYTEA NOT NULL,
    "name" TEXT NOT NULL,
    "content" BYTEA NOT NULL,
    "contentHash" TEXT NOT NULL,
    "hasOutputs" BOOLEAN NOT NULL,
    "sharedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "NotebookShare_pkey" PRIMARY KEY ("notebookId")
);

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

-- CreateTable
CREATE TABLE "ScalingEvent" (
    "id" BIGSERIAL NOT NULL,
    "functionId" TEXT NOT NULL,
    "parameters" TEXT NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "details" TEXT NOT NULL,

    CONSTRAINT "ScalingEvent_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Endpoint" (
    "id" TEXT NOT NULL,
    "workspaceId" TEXT NOT NULL,
    "label" TEXT NOT NULL,
    "functionId" TEXT,
    "method" TEXT NOT NULL DEFAULT '',
    "versionId" TEXT NOT NULL DEFAULT '',
    "access" "Access" NOT NULL DEFAULT 'private',
    "declaredAccess" "Access",
    "port" INTEGER,
    "projectId" TEXT,
    "sandboxId" TEXT,
    "requests" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "failures" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "lastRequestAt" TIMESTAMPTZ(3),
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Endpoint_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "TunnelHold" (
    "endpointId" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "clientId" TEXT,
    "sandboxId" TEXT,
    "access" "Access",

    CONSTRAINT "TunnelHold_pkey" PRIMARY KEY ("endpointId","key")
);

-- CreateTable
CREATE TABLE "EndpointPass" (
    "id" TEXT NOT NULL,
    "endpointId" TEXT NOT NULL,
    "kind" "PassKind" NOT NULL,
    "name" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "hint" TEXT NOT NULL,
    "sealed" BYTEA,
    "expiresAt" TIMESTAMPTZ(3),
    "perMinute" INTEGER,
    "quota" INTEGER,
    "quotaPeriod" "QuotaPeriod" NOT NULL,
    "used" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "usedSince" TIMESTAMPTZ(3) NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "EndpointPass_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "NotebookShare_hash_key" ON "NotebookShare"("hash");

-- CreateIndex
CREATE UNIQUE INDEX "Job_idempotency_key" ON "Job"("idempotency");

-- CreateIndex
CREATE INDEX "Job_functionId_createdAt_id_idx" ON "Job"("functionId", "createdAt", "id");

-- CreateIndex
CREATE INDEX "Delivery_dueAt_idx" ON "Delivery"("dueAt");

-- CreateIndex
CREATE INDEX "DeliveryAttempt_jobId_id_idx" ON "DeliveryAttempt"("jobId", "id");

-- CreateIndex
CREATE INDEX "ScalingEvent_functionId_id_idx" ON "ScalingEvent"("functionId", "id");

-- CreateIndex
CREATE UNIQUE INDEX "Endpoint_label_key" ON "Endpoint"("label");

-- CreateIndex
CREATE INDEX "Endpoint_functionId_idx" ON "Endpoint"("functionId");

-- CreateIndex
CREATE UNIQUE INDEX "EndpointPass_hash_key" ON "EndpointPass"("hash");

-- CreateIndex
CREATE INDEX "EndpointPass_endpointId_idx" ON "EndpointPass"("endpointId");

-- AddForeignKey
ALTER TABLE "NotebookShare" ADD CONSTRAINT "NotebookShare_notebookId_fkey" FOREIGN KEY ("notebookId") REFERENCES "Notebook"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Job" ADD CONSTRAINT "Job_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Delivery" ADD CONSTRAINT "Delivery_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "Job"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "DeliveryAttempt" ADD CONSTRAINT "DeliveryAttempt_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "Delivery"("jobId") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ScalingEvent" ADD CONSTRAINT "ScalingEvent_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Endpoint" ADD CONSTRAINT "Endpoint_workspaceId_fkey" FOREIGN KEY ("workspaceId") REFERENCES "Workspace"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Endpoint" ADD CONSTRAINT "Endpoint_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Endpoint" ADD CONSTRAINT "Endpoint_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "TunnelHold" ADD CONSTRAINT "TunnelHold_endpointId_fkey" FOREIGN KEY ("endpointId") REFERENCES "Endpoint"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "EndpointPass" ADD CONSTRAINT "EndpointPass_endpointId_fkey" FOREIGN KEY ("endpointId") REFERENCES "Endpoint"("id") ON DELETE CASCADE ON UPDATE CASCADE;
