-- AlterTable
ALTER TABLE "Endpoint" ADD COLUMN     "port" INTEGER,
ADD COLUMN     "projectId" TEXT,
ADD COLUMN     "sandboxId" TEXT;

-- CreateTable
CREATE TABLE "TunnelHold" (
    "endpointId" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "clientId" TEXT,
    "sandboxId" TEXT,
    "access" "Access",

    CONSTRAINT "TunnelHold_pkey" PRIMARY KEY ("endpointId","key")
);

-- AddForeignKey
ALTER TABLE "Endpoint" ADD CONSTRAINT "Endpoint_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "TunnelHold" ADD CONSTRAINT "TunnelHold_endpointId_fkey" FOREIGN KEY ("endpointId") REFERENCES "Endpoint"("id") ON DELETE CASCADE ON UPDATE CASCADE;
