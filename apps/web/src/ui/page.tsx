import { ChevronLeft } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { Link } from "wouter";
import { Text } from "./text.tsx";

interface PageProps {
  title: string;
  /** One line on what the view is for. */
  lead?: ReactNode;
  badges?: ReactNode;
  actions?: ReactNode;
  back?: { to: string; title: string };
  children?: ReactNode;
}

export function Page({ title, lead, badges, actions, back, children }: PageProps) {
  useEffect(() => {
    document.title = `${title} · Gate`;
  }, [title]);
  return (
    <div className="page">
      <div className="page-head">
        <div className="grow">
          {back && (
            <Link href={back.to} className="back">
              <ChevronLeft size={14} />
              {back.title}
            </Link>
          )}
          <div className="row">
            <h1>
              <Text>{title}</Text>
            </h1>
            {badges}
          </div>
          {lead && <p className="muted">{lead}</p>}
        </div>
        <div className="row">{actions}</div>
      </div>
      {children}
    </div>
  );
}

export function Section({ title, actions, children }: { title: string; actions?: ReactNode; children: ReactNode }) {
  return (
    <section className="stack" aria-label={title}>
      <div className="row section-head">
        <h2 className="grow">{title}</h2>
        {actions}
      </div>
      {children}
    </section>
  );
}
