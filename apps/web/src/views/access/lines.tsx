import { Server } from "lucide-react";
import { CodeBlock } from "../../ui/text.tsx";
import { PROTOCOLS, type Target } from "./connection-lines.ts";

export function ConnectionLines({ protocol, target }: { protocol: string; target: Target }) {
  return Object.entries(PROTOCOLS[protocol]?.lines(target) ?? {}).map(([client, line]) => (
    <div key={client} className="stack tight">
      <h3>{client}</h3>
      <CodeBlock copy={client}>{line}</CodeBlock>
    </div>
  ));
}

export function ProtocolName({ protocol }: { protocol: string }) {
  const { title = protocol, icon: Icon = Server } = PROTOCOLS[protocol] ?? {};
  return (
    <span className="row nowrap muted">
      <Icon size={14} />
      {title}
    </span>
  );
}
