// Seals a series of messages for a key that lives only in its reader's memory. What carried them keeps nothing that
// anybody could read later, not even with control's encryption key.
import {
  createCipheriv,
  createDecipheriv,
  createPublicKey,
  diffieHellman,
  generateKeyPairSync,
  hkdfSync,
  type KeyObject,
} from "node:crypto";

const CIPHER = "aes-256-gcm";
const ENCODING = { type: "spki", format: "der" } as const;
const PUBLIC_KEY_BYTES = 44;
const TAG_BYTES = 16;

function keyPair() {
  const { publicKey, privateKey } = generateKeyPairSync("x25519");
  return { publicKey: publicKey.export(ENCODING), privateKey };
}

function sharedKey(privateKey: KeyObject, theirs: Uint8Array): Buffer {
  const secret = diffieHellman({ privateKey, publicKey: createPublicKey({ key: Buffer.from(theirs), ...ENCODING }) });
  return Buffer.from(hkdfSync("sha256", secret, "", "gate one-time box v1", 32));
}

/** The count of messages before it, so that one that is lost, repeated or out of order does not open. */
function nonceOf(count: number): Buffer {
  const nonce = Buffer.alloc(12);
  nonce.writeUInt32BE(count, 8);
  return nonce;
}

export function boxWriter(readerKey: Uint8Array): (message: Uint8Array) => Buffer {
  const { publicKey, privateKey } = keyPair();
  const key = sharedKey(privateKey, readerKey);
  let count = 0;
  return (message) => {
    const cipher = createCipheriv(CIPHER, key, nonceOf(count++));
    return Buffer.concat([publicKey, cipher.update(message), cipher.final(), cipher.getAuthTag()]);
  };
}

export function boxReader() {
  const { publicKey, privateKey } = keyPair();
  let key: Buffer | undefined;
  let count = 0;
  function open(sealed: Uint8Array): Buffer {
    key ??= sharedKey(privateKey, sealed.subarray(0, PUBLIC_KEY_BYTES));
    const decipher = createDecipheriv(CIPHER, key, nonceOf(count++), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(sealed.subarray(PUBLIC_KEY_BYTES, -TAG_BYTES)), decipher.final()]);
  }
  return { publicKey, open };
}
