// Copies bytes both ways, and reads none of them.
import { connect, createServer } from "node:net";

const [port, upstreamPort] = process.argv.slice(2).map(Number);

createServer({ noDelay: true }, (client) => {
  const upstream = connect({ host: "127.0.0.1", port: upstreamPort, noDelay: true });
  client.on("error", () => upstream.destroy()).pipe(upstream);
  upstream.on("error", () => client.destroy()).pipe(client);
}).listen(port, "127.0.0.1", () => console.log("listening"));
