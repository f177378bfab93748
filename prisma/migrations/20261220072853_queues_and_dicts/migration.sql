-- CreateEnum
CREATE TYPE "StoreKind" AS ENUM ('queue', 'dict');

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
    "storeId" TEXT NOT NULL,
    "digest" TEXT NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "key" BYTEA NOT NULL,
    "value" BYTEA NOT NULL,

    CONSTRAINT "DictEntry_pkey" PRIMARY KEY ("storeId","digest")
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

-- AddForeignKey
ALTER TABLE "Store" ADD CONSTRAINT "Store_workspaceId_fkey" FOREIGN KEY ("workspaceId") REFERENCES "Workspace"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "QueuePartition" ADD CONSTRAINT "QueuePartition_storeId_fkey" FOREIGN KEY ("storeId") REFERENCES "Store"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "QueueItem" ADD CONSTRAINT "QueueItem_partitionId_fkey" FOREIGN KEY ("partitionId") REFERENCES "QueuePartition"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "DictEntry" ADD CONSTRAINT "DictEntry_storeId_fkey" FOREIGN KEY ("storeId") REFERENCES "Store"("id") ON DELETE CASCADE ON UPDATE CASCADE;
