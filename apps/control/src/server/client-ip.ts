/** A listener on every interface reports IPv4 clients as `::ffff:10.0.0.1`. */
export function clientIpOf(address = ""): string {
  return address.replace(/^::ffff:(?=\d+\.)/, "");
}
