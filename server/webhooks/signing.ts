// Signatures by Standard Webhooks 1.0.
import { createHmac, hkdfSync } from "node:crypto";
import { WarmcellError } from "../../protocol/errors";
import { webhookLimits } from "../../protocol/jobs/limits";
import type { Database } from "../db/client";
import type { Function as StoredFunction } from "../db/generated/client";
import type { Message } from "./post";

type Signer = Pick<StoredFunction, "id" | "secretRotations" | "secretRotatedAt">;

/** Each function has its own. They follow from the server's key, so the database holds none. */
export class SigningSecrets {
  constructor(
    private readonly masterKey: string,
    private readonly db: Database,
  ) {}

  async current(workspaceId: string, id: string): Promise<string> {
    const signer = await this.db.function.findFirst({ where: { id, app: { workspaceId } } });
    if (!signer) throw new WarmcellError("not-found", "There is no such function.");
    return `whsec_${this.keyOf(id, signer.secretRotations).toString("base64")}`;
  }

  async rotate(workspaceId: string, id: string): Promise<string> {
    const data = { secretRotations: { increment: 1 }, secretRotatedAt: new Date() };
    await this.db.function.updateMany({ where: { id, app: { workspaceId } }, data });
    return this.current(workspaceId, id);
  }

  sign({ id, secretRotations, secretRotatedAt }: Signer, messageId: string, body: Buffer, now: number): Message {
    const timestamp = String(Math.floor(now / 1000));
    const overlaps = secretRotatedAt && now - secretRotatedAt.getTime() < webhookLimits.overlapHours * 3600 * 1000;
    const signatures = [secretRotations, ...(overlaps ? [secretRotations - 1] : [])].map((rotations) => {
      const hmac = createHmac("sha256", this.keyOf(id, rotations));
      return `v1,${hmac.update(`${messageId}.${timestamp}.`).update(body).digest("base64")}`;
    });
    const headers = {
      ...{ "Content-Type": "application/json", "User-Agent": "Warmcell" },
      ...{ "webhook-id": messageId, "webhook-timestamp": timestamp, "webhook-signature": signatures.join(" ") },
    };
    return { headers, body };
  }

  private keyOf(functionId: string, rotations: number): Buffer {
    return Buffer.from(hkdfSync("sha256", this.masterKey, "", `warmcell webhooks 1 ${functionId} ${rotations}`, 32));
  }
}
