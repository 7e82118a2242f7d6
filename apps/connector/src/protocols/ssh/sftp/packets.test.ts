import { MalformedSsh, SshReader } from "@gate/shared/crypto/ssh-wire";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PacketFramer, Sftp, sftpPacket } from "./packets.ts";
import { parseRequest } from "./requests.ts";

test("packets come out whole, wherever the bytes were cut", () => {
  const packets = fc.array(
    fc.tuple(fc.constantFrom(Sftp.Write, Sftp.Open), fc.uint8Array({ maxLength: 900, size: "max" })),
  );
  const property = fc.property(packets, fc.integer({ min: 1, max: 1200 }), (specs, step) => {
    const sent = specs.map(([type, body]) => sftpPacket(type, body));
    const stream = Buffer.concat(sent);
    const framer = new PacketFramer("a test");
    const received = [];
    for (let offset = 0; offset < stream.length; offset += step) {
      framer.push(stream.subarray(offset, offset + step));
      for (let packet = framer.next(); packet; packet = framer.next()) received.push(packet);
    }
    expect(received.map(({ type, pieces }) => [type, Buffer.concat(pieces).toString("hex")])).toEqual(
      sent.map((bytes, index) => [specs[index][0], bytes.toString("hex")]),
    );
  });
  fc.assert(property, { seed: 1 });
});

test("any bytes are a request or are malformed", () => {
  const bytes = fc.array(fc.constantFrom(0, 0, 0, 0, 1, 2, 47, 255), { maxLength: 40, size: "max" });
  const property = fc.property(fc.constantFrom(...Object.values(Sftp)), bytes, (type, body) => {
    try {
      return "kind" in parseRequest(type, new SshReader(Buffer.from(body)));
    } catch (error) {
      return error instanceof MalformedSsh;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
