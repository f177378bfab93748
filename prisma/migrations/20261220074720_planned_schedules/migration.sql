-- AlterTable
ALTER TABLE "Function" ADD COLUMN     "plannedAt" TIMESTAMPTZ(3),
ADD COLUMN     "plannedSchedule" TEXT;
