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
CREATE UNIQUE INDEX "AppSandbox_claimKey_key" ON "AppSandbox"("claimKey");

-- CreateIndex
CREATE INDEX "AppSandbox_stoppedAt_idx" ON "AppSandbox"("stoppedAt");

-- CreateIndex
CREATE UNIQUE INDEX "AppSandbox_appId_runningName_key" ON "AppSandbox"("appId", "runningName");

-- CreateIndex
CREATE UNIQUE INDEX "SandboxPool_appId_name_key" ON "SandboxPool"("appId", "name");

-- AddForeignKey
ALTER TABLE "AppSandbox" ADD CONSTRAINT "AppSandbox_appId_fkey" FOREIGN KEY ("appId") REFERENCES "App"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "SandboxPool" ADD CONSTRAINT "SandboxPool_appId_fkey" FOREIGN KEY ("appId") REFERENCES "App"("id") ON DELETE CASCADE ON UPDATE CASCADE;
