import { Prisma } from "../db/generated/client";

/** Part of whatever ends these calls, so that no crash can come between a job's end and its webhook. */
export const recordDeliveries = (callIds: Prisma.Sql): Prisma.Sql => Prisma.sql`
  INSERT INTO "Delivery" ("jobId", "dueAt")
  SELECT id, ${new Date()}::timestamptz FROM "Job" WHERE id IN (${callIds}) AND webhook IS NOT NULL
  ON CONFLICT DO NOTHING`;
