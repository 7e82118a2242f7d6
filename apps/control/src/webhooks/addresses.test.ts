import fc from "fast-check";
import { expect, test } from "vitest";
import { isPublicAddress, namesPrivateHost } from "./addresses.ts";

const words = (text) => text.trim().split(/\s+/);

test.each(
  words(`
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192
    192.168.1.1 198.19.0.1 224.0.0.1 255.255.255.255 168.63.129.16
    :: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::FFFF:a00:1 0:0:0:0:0:ffff:a9fe:a9fe ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1
    64:ff9b::7f00:1 64:ff9b:1::1 2002:7f00:1:: 2001:0:1::1 2001:db8::1 fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0
    fec0::1 ff02::1 0177.0.0.1 127.1 example.com`),
)("%s is not a public address", (address) => expect(isPublicAddress(address)).toBe(false));

test.each(
  words(`
    1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255
    2606:4700::1111 2001:4860:4860::8888 64:ff9b::1.1.1.1`),
)("%s is public", (address) => expect(isPublicAddress(address)).toBe(true));

test.each(
  words(`
    2130706433 0x7f000001 0x7f.1 0177.0.0.1 127.1 0 127.0.0.1. ①②⑦.0.0.1 127。0。0。1 %31%32%37.0.0.1 example.com@10.0.0.1
    [::1] [::ffff:127.0.0.1] [0:0::0] localhost LOCALHOST. app.localhost`),
)("http://%s/ names a private host", (host) => expect(namesPrivateHost(new URL(`http://${host}/`))).toBe(true));

test.each(words("example.com localhost.example.com notlocalhost 10.0.0.1@example.com 0x1.1 [2606:4700::1111]"))(
  "http://%s/ does not",
  (host) => expect(namesPrivateHost(new URL(`http://${host}/`))).toBe(false),
);

test("no other spelling makes a private IPv4 address public", () => {
  const property = fc.property(fc.ipV4(), (address) => {
    const number = address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
    for (const host of [number, `0x${number.toString(16)}`, `0${number.toString(8)}`, `[64:ff9b::${address}]`]) {
      expect(namesPrivateHost(new URL(`http://${host}/`))).toBe(!isPublicAddress(address));
    }
    expect(isPublicAddress(`::ffff:${address}`)).toBe(false);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
