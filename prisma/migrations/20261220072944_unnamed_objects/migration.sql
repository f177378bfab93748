-- AlterTable
ALTER TABLE "Image" ALTER COLUMN "name" DROP NOT NULL;

-- AlterTable
ALTER TABLE "Volume" ADD COLUMN     "clientId" TEXT;

-- AlterTable
ALTER TABLE "Secret" ALTER COLUMN "name" DROP NOT NULL;
