import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from "node:crypto";

const CIPHER = "aes-256-gcm";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** A sealed text is its nonce, its tag and the ciphertext. It opens only for the row that it was sealed for. */
export class Sealer {
  private readonly key: Buffer;
  private readonly fingerprintKey: Buffer;

  constructor(masterKey: string) {
    this.key = Buffer.from(hkdfSync("sha256", masterKey, "", "warmcell secrets 1", 32));
    this.fingerprintKey = Buffer.from(hkdfSync("sha256", masterKey, "", "warmcell secret fingerprints 1", 32));
  }

  /** The same for the same text. Without the key, no guess at the text can be checked against it. */
  fingerprint(text: string): string {
    return createHmac("sha256", this.fingerprintKey).update(text).digest("hex");
  }

  seal(rowId: string, text: string): Uint8Array<ArrayBuffer> {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, nonce).setAAD(Buffer.from(rowId));
    const ciphertext = Buffer.concat([cipher.update(text), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), ciphertext]);
  }

  /** Null if it was sealed with another key, or has been changed. */
  open(rowId: string, sealed: Uint8Array): string | null {
    try {
      const nonce = sealed.subarray(0, NONCE_BYTES);
      const decipher = createDecipheriv(CIPHER, this.key, nonce, { authTagLength: TAG_BYTES });
      decipher.setAAD(Buffer.from(rowId)).setAuthTag(sealed.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
      return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return null;
    }
  }
}
