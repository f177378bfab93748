-- CreateEnum
CREATE TYPE "CallKind" AS ENUM ('direct', 'spawned', 'scheduled');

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

-- CreateIndex
CREATE UNIQUE INDEX "App_workspaceId_deployedName_key" ON "App"("workspaceId", "deployedName");

-- CreateIndex
CREATE UNIQUE INDEX "AppVersion_appId_number_key" ON "AppVersion"("appId", "number");

-- CreateIndex
CREATE UNIQUE INDEX "Function_appId_name_key" ON "Function"("appId", "name");

-- CreateIndex
CREATE INDEX "PendingCall_functionId_position_idx" ON "PendingCall"("functionId", "position");

-- CreateIndex
CREATE INDEX "Call_functionId_endedAt_idx" ON "Call"("functionId", "endedAt");

-- CreateIndex
CREATE INDEX "LogChunk_functionId_id_idx" ON "LogChunk"("functionId", "id");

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
