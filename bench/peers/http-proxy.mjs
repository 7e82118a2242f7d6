// Passes requests and responses on as they are, over connections that it keeps alive.
import { Agent, createServer, request } from "node:http";

const [port, upstreamPort] = process.argv.slice(2).map(Number);
const agent = new Agent({ keepAlive: true });

createServer((incoming, response) => {
  const { method, url: path, headers } = incoming;
  const outgoing = request({ host: "127.0.0.1", port: upstreamPort, agent, method, path, headers }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  });
  incoming.pipe(outgoing.on("error", () => response.destroy()));
}).listen(port, "127.0.0.1", () => console.log("listening"));
