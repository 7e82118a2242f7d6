import { createHash, createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { deriveScramKeys } from "./scram.ts";
import { deriveTokenVerifiers, generateToken } from "./tokens.ts";
import { ValueProtector } from "./value-protector.ts";

test("SCRAM keys give the server signature of RFC 7677's example", async () => {
  const salt = "W22ZaJ0SNY7soEsUEjb6gQ==";
  const nonce = "rOprNGfwEbeRWgbNEkqO%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0";
  const exchange = `n=user,r=rOprNGfwEbeRWgbNEkqO,r=${nonce},s=${salt},i=4096,c=biws,r=${nonce}`;
  const { serverKey } = await deriveScramKeys("pencil", Buffer.from(salt, "base64"), 4096);
  expect(createHmac("sha256", serverKey).update(exchange).digest("base64")).toBe(
    "6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4=",
  );
});

test("a token needs no quoting, and no verifier is a single hash of it", async () => {
  const token = generateToken("token");
  expect(token).toMatch(/^gate_tok_[\w-]{43}$/);
  const verifiers = Object.values(await deriveTokenVerifiers(token, Buffer.alloc(16)));
  for (const hash of ["sha1", "sha256"]) expect(verifiers).not.toContainEqual(createHash(hash).update(token).digest());
});

test("hashes are alike under one key, and ciphertexts never", () => {
  const [one, same, other] = [1, 1, 2].map((fill) => new ValueProtector(Buffer.alloc(32, fill)));
  const value = Buffer.from("Zoë");
  expect(one.hash(value)).toMatch(/^[0-9a-f]{64}$/);
  expect(same.hash(value)).toBe(one.hash(value));
  expect(other.hash(value)).not.toBe(one.hash(value));

  const text = one.encrypt(value);
  expect(one.encrypt(value)).not.toBe(text);
  expect(same.decrypt(text)).toEqual(value);
  expect(() => other.decrypt(text)).toThrow(/another organization/);
  for (const damaged of [text.slice(0, -2), "enc:v1:"]) expect(() => one.decrypt(damaged)).toThrow(/damaged/);
  expect(() => one.decrypt("plain")).toThrow(/enc:v1:/);
});
