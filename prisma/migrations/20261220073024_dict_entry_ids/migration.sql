-- AlterTable
ALTER TABLE "DictEntry" DROP CONSTRAINT "DictEntry_pkey",
DROP COLUMN "digest",
ADD COLUMN     "id" TEXT NOT NULL,
ADD CONSTRAINT "DictEntry_pkey" PRIMARY KEY ("id");
