import { createHash, createHmac, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";

/** What Postgres itself uses. Tokens are 256 random bits, so more rounds would add cost and no safety. */
export const SCRAM_ITERATIONS = 4096;

export interface ScramKeys {
  clientKey: Buffer;
  storedKey: Buffer;
  serverKey: Buffer;
}

const pbkdf2Async = promisify(pbkdf2);

/** The SCRAM-SHA-256 keys of RFC 5802, section 3. The caller applies SASLprep to `password` where it is needed. */
export async function deriveScramKeys(
  password: string | Buffer,
  salt: Uint8Array,
  iterations: number,
): Promise<ScramKeys> {
  const saltedPassword = await pbkdf2Async(password, salt, iterations, 32, "sha256");
  const clientKey = createHmac("sha256", saltedPassword).update("Client Key").digest();
  return {
    clientKey,
    storedKey: createHash("sha256").update(clientKey).digest(),
    serverKey: createHmac("sha256", saltedPassword).update("Server Key").digest(),
  };
}
