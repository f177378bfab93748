-- CreateEnum
CREATE TYPE "Access" AS ENUM ('private', 'key', 'link', 'public');

-- CreateEnum
CREATE TYPE "PassKind" AS ENUM ('key', 'link');

-- CreateEnum
CREATE TYPE "QuotaPeriod" AS ENUM ('day', 'month');

-- AlterTable
ALTER TABLE "Function" ADD COLUMN     "routing" TEXT NOT NULL DEFAULT '{}';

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
    "requests" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "failures" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "lastRequestAt" TIMESTAMPTZ(3),
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Endpoint_pkey" PRIMARY KEY ("id")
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
CREATE UNIQUE INDEX "Endpoint_label_key" ON "Endpoint"("label");

-- CreateIndex
CREATE INDEX "Endpoint_functionId_idx" ON "Endpoint"("functionId");

-- CreateIndex
CREATE UNIQUE INDEX "EndpointPass_hash_key" ON "EndpointPass"("hash");

-- CreateIndex
CREATE INDEX "EndpointPass_endpointId_idx" ON "EndpointPass"("endpointId");

-- AddForeignKey
ALTER TABLE "Endpoint" ADD CONSTRAINT "Endpoint_workspaceId_fkey" FOREIGN KEY ("workspaceId") REFERENCES "Workspace"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Endpoint" ADD CONSTRAINT "Endpoint_functionId_fkey" FOREIGN KEY ("functionId") REFERENCES "Function"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "EndpointPass" ADD CONSTRAINT "EndpointPass_endpointId_fkey" FOREIGN KEY ("endpointId") REFERENCES "Endpoint"("id") ON DELETE CASCADE ON UPDATE CASCADE;
