-- CreateEnum
CREATE TYPE "CallKind" AS ENUM ('direct', 'spawned', 'scheduled');

-- CreateEnum
CREATE TYPE "StoreKind" AS ENUM ('queue', 'dict');

-- AlterTable
ALTER TABLE "Image" ALTER COLUMN "name" DROP NOT NULL;

-- AlterTable
ALTER TABLE "Volume" ADD COLUMN     "clientId" TEXT;

-- AlterTable
ALTER TABLE "Secret" ALTER COLUMN "name" DROP NOT NULL;

-- CreateTable
CREATE TABLE "App" (
    "id" TEXT NOT NULL,
    "workspaceId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "deployedName" TEXT,
    "clientId" TEXT,
    "isDetached" BOOLEAN NOT NULL DEFAULT false,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "stoppedAt" TIMESTAMPTZ(3),

    CONSTRAINT "App_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "AppVersion" (
    "id" TEXT NOT NULL,
    "appId" TEXT NOT NULL,
    "number" INTEGER NOT NULL,
    "tag" TEXT NOT NULL,
    "functions" TEXT NOT NULL,
    "blobs" TEXT[],
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "AppVersion_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Function" (
    "id" TEXT NOT NULL,
    "appId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "versionId" TEXT,
    "spec" TEXT NOT NULL,
    "overrides" TEXT NOT NULL DEFAULT '{}',
    "nextRunAt" TIMESTAMPTZ(3),
    "succeeded" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "failed" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "plannedSchedule" TEXT,
    "plannedAt" TIMESTAMPTZ(3),

    CONSTRAINT "Function_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "PendingCall" (
    "id" TEXT NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "functionId" TEXT NOT NULL,
    "kind" "CallKind" NOT NULL,
    "method" TEXT NOT NULL,
    "parameters" TEXT NOT NULL,
    "input" BYTEA NOT NULL,
    "blob" TEXT,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "crashes" INTEGER NOT NULL DEFAULT 0,
    "dueAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "PendingCall_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Call" (
    "id" TEXT NOT NULL,
    "functionId" TEXT NOT NULL,
    "kind" "CallKind" NOT NULL,
    "method" TEXT NOT NULL,
    "ending" TEXT NOT NULL,
    "isFailure" BOOLEAN NOT NULL,
    "attempts" INTEGER NOT NULL,
    "runMs" DOUBLE PRECISION,
    "result" BYTEA,
    "blob" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "endedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Call_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "LogChunk" (
    "id" BIGSERIAL NOT NULL,
    "functionId" TEXT NOT NULL,
    "entries" TEXT NOT NULL,
    "chars" INTEGER NOT NULL,

    CONSTRAINT "LogChunk_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Store" (
    "id" TEXT NOT NULL,
    "workspaceId" TEXT NOT NULL,
    "kind" "StoreKind" NOT NULL,
    "name" TEXT,
    "clientId" TEXT,
    "length" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "bytes" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "partitions" INTEGER NOT NULL DEFAULT 0,
    "createdBy" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Store_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "QueuePartition" (
    "id" BIGSERIAL NOT NULL,
    "storeId" TEXT NOT NULL,
    "key" BYTEA NOT NULL,
    "length" INTEGER NOT NULL DEFAULT 0,
    "bytes" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "QueuePartition_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "QueueItem" (
    "partitionId" BIGINT NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "value" BYTEA NOT NULL,
    "isTaken" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "QueueItem_pkey" PRIMARY KEY ("partitionId","position")
);

-- CreateTable
CREATE TABLE "DictEntry" (
    "id" TEXT NOT NULL,
    "storeId" TEXT NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "key" BYTEA NOT NULL,
    "value" BYTEA NOT NULL,

    CONSTRAINT "DictEntry_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Receipt" (
    "clientId" TEXT NOT NULL,
    "token" BIGINT NOT NULL,
    "storeId" TEXT NOT NULL,
    "partitionId" BIGINT,
    "positions" BIGINT[],
    "key" BYTEA,
    "value" BYTEA,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Receipt_pkey" PRIMARY KEY ("clientId","token")
);

-- CreateTable
CREATE TABLE "AppSandbox" (
    "id" TEXT NOT NULL,
    "appId" TEXT NOT NULL,
    "name" TEXT,
    "runningName" TEXT,
    "tags" TEXT[],
    "spec" TEXT NOT NULL,
    "status" TEXT,
    "poolId" TEXT,
    "claimKey" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "stoppedAt" TIMESTAMPTZ(3),

    CONSTRAINT "AppSandbox_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "SandboxPool" (
    "id" TEXT NOT NULL,
    "appId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "definition" TEXT NOT NULL,

    CONSTRAINT "SandboxPool_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "App_workspaceId_deployedName_key" ON "App"("workspaceId", "deployedName");

-- CreateIndex
CREATE UNIQUE INDEX "AppVersion_appId_number_key" ON "AppVersion"("appId", "number");

-- CreateIndex
CREATE UNIQUE INDEX "Function_appId_name_key" ON "Function"("appId", "name");

-- CreateIndex
CREATE INDEX "PendingCall_functionId_position_idx" ON "PendingCall"("functionId", "position");

-- CreateIndex
CREATE INDEX "Call_functionId_isFailure_endedAt_id_idx" ON "Call"("functionId", "isFailure", "endedAt", "id");

-- CreateIndex
CREATE INDEX "LogChunk_functionId_id_idx" ON "LogChunk"("functionId", "id");

-- CreateIndex
CREATE UNIQUE INDEX "Store_workspaceId_kind_name_key" ON "Store"("workspaceId", "kind", "name");

-- CreateIndex
CREATE INDEX "QueuePartition_expiresAt_idx" ON "QueuePartition"("expiresAt");

-- CreateIndex
CREATE UNIQUE INDEX "QueuePartition_storeId_key_key" ON "QueuePartition"("storeId", "key");

-- CreateIndex
CREATE INDEX "DictEntry_storeId_position_idx" ON "DictEntry"("storeId", "position");

-- CreateIndex
CREATE INDEX "Receipt_partitionId_idx" ON "Receipt"("partitionId");

-- CreateIndex
CREATE INDEX "Receipt_createdAt_idx" ON "Receipt"("createdAt");

-- CreateIndex
CREATE UNIQUE INDEX "AppSandbox_claimKey_key" ON "AppSandbox"("claimKey");

-- CreateIndex
CREATE INDEX "AppSandbox_stoppedAt_idx" ON "AppSandbox"("stoppedAt");

-- CreateIndex
CREATE UNIQUE INDEX "AppSandbox_appId_runningName_key" ON "AppSandbox"("appId", "runningName");

-- CreateIndex
CREATE UNIQUE INDEX "SandboxPool_appId_name_key" ON "SandboxPool"("appId", "name");

-- AddForeignKey
ALTER TABLE "App" ADD CONSTRAINT "App_workspaceId_fkey" FOREIGN KEY ("workspaceId") REFERENCES "Workspace"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AppVersion" ADD CONSTRAINT "AppVersion_appId_fkey" FOREIGN KEY ("appId") REFERENCES "App"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Function" ADD CONSTRAINT "Function_appId_fkey" FOREIGN KEY ("appId") REFERENCES "App"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "PendingCall" ADD CONSTRAINT "PendingCall_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Call" ADD CONSTRAINT "Call_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "LogChunk" ADD CONSTRAINT "LogChunk_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Store" ADD CONSTRAINT "Store_workspaceId_fkey" FOREIGN KEY ("workspaceId") REFERENCES "Workspace"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "QueuePartition" ADD CONSTRAINT "QueuePartition_storeId_fkey" FOREIGN KEY ("storeId") REFERENCES "Store"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "QueueItem" ADD CONSTRAINT "QueueItem_partitionId_fkey" FOREIGN KEY ("partitionId") REFERENCES "QueuePartition"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "DictEntry" ADD CONSTRAINT "DictEntry_storeId_fkey" FOREIGN KEY ("storeId") REFERENCES "Store"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AppSandbox" ADD CONSTRAINT "AppSandbox_appId_fkey" FOREIGN KEY ("appId") REFERENCES "App"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "SandboxPool" ADD CONSTRAINT "SandboxPool_appId_fkey" FOREIGN KEY ("appId") REFERENCES "App"("id") ON DELETE CASCADE ON UPDATE CASCADE;
