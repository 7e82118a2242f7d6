import type { AccessRequest } from "@gate/shared/gen/gate/v1/access_pb";
import { Check, CircleCheck, CircleX } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../../api/client.ts";
import { usePages } from "../../api/queries.ts";
import { useMe } from "../../api/session.ts";
import { Badge, State } from "../../ui/badge.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { useFilters } from "../../ui/filters.tsx";
import { Confirm, FormDialog, type Values } from "../../ui/form.tsx";
import { Page } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { Pager } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { CodeBlock, Text } from "../../ui/text.tsx";
import { Ago, TimeLeft } from "../../ui/time.tsx";
import { usePending } from "./pending.tsx";
import "./inbox.css";

const STATES = { pending: "Waiting", approved: "Approved", denied: "Denied", expired: "Expired" };

export default function Requests() {
  const [filters, setFilters] = useFilters("state");
  const state = filters.state in STATES ? filters.state : "pending";
  return (
    <Page title="Inbox" lead="Requests for access, and statements that a policy holds for review.">
      <Tabs<string> label="State" choices={STATES} value={state} onChange={(state) => setFilters({ state })} />
      {state === "pending" ? <Waiting /> : <Decided state={state} />}
    </Page>
  );
}

function Waiting() {
  const empty = (
    <Empty icon={CircleCheck} title="Nothing is waiting">
      New requests appear here by themselves.
    </Empty>
  );
  // Oldest first, so that an arrival moves nothing under a finger.
  return <Cards pages={usePending()} isReversed empty={empty} />;
}

function Decided({ state }: { state: string }) {
  const pages = usePages("listAccessRequests", { state }, { live: true, keepLast: false });
  return <Cards pages={pages} empty={<Empty title={`No ${state} requests`} />} />;
}

interface CardsProps {
  pages: ReturnType<typeof usePending>;
  isReversed?: boolean;
  empty: ReactNode;
}

function Cards({ pages: { query, paging }, isReversed, empty }: CardsProps) {
  return (
    <>
      <Loaded query={query}>
        {({ accessRequests: requests }) =>
          requests.length === 0 ? (
            <div className="card">{empty}</div>
          ) : (
            (isReversed ? requests.toReversed() : requests).map((one) => <Card key={one.id} request={one} />)
          )
        }
      </Loaded>
      <Pager paging={paging} />
    </>
  );
}

/** Who, what and why. A held statement is shown whole, since all of it runs. */
function Summary({ request }: { request: AccessRequest }) {
  const { identity, resource, access, duration, reason } = request;
  return (
    <>
      <p className="request-line">
        <strong>
          <Text>{identity}</Text>
        </strong>{" "}
        {request.request ? (
          "wants to run this on"
        ) : (
          <>
            asks to <strong>{access}</strong>
          </>
        )}{" "}
        <strong>{resource}</strong>
        {!request.request && (
          <>
            {" "}
            for <strong>{duration}</strong>
          </>
        )}
      </p>
      {request.request && <CodeBlock>{request.request}</CodeBlock>}
      {reason && (
        <p className="request-reason prose">
          <span className="muted">{request.request ? "Held because" : "Reason"}</span>
          <Text>{reason}</Text>
        </p>
      )}
    </>
  );
}

function Card({ request }: { request: AccessRequest }) {
  const me = useMe();
  const { id, identity, resource, state, decidedBy, decisionReason, canDecide } = request;
  const isPending = state === "pending";
  return (
    <article className="card padded stack request" aria-label={`${identity} on ${resource}`}>
      <div className="row">
        <Badge tone={request.request ? "info" : "neutral"}>
          {request.request ? "Held statement" : "Access request"}
        </Badge>
        <span className="muted grow">
          <Ago at={request.createdAt} />
        </span>
        {isPending ? (
          <span className="muted">
            <TimeLeft until={request.expiresAt} /> to decide
          </span>
        ) : (
          <State word={state} />
        )}
      </div>
      <Summary request={request} />
      {(decidedBy || decisionReason) && (
        <p className="request-reason prose">
          <span className="muted">{decidedBy ? `By ${decidedBy}` : "Ended"}</span>
          {decisionReason ? <Text>{decisionReason}</Text> : <Ago at={request.decidedAt} />}
        </p>
      )}
      {canDecide && (
        <div className="row request-actions">
          <Opener icon={CircleX} dialog={(close) => <Decision request={request} approves={false} onClose={close} />}>
            Deny
          </Opener>
          <Opener
            kind="primary"
            icon={Check}
            dialog={(close) => <Decision request={request} approves onClose={close} />}
          >
            Approve
          </Opener>
        </div>
      )}
      {isPending && identity === me.name && (
        <div className="row request-actions">
          <Confirm
            question="Withdraw your request?"
            consequence="Nobody can approve it after that."
            verb="Withdraw"
            done="Request withdrawn"
            action={() => api.deleteAccessRequest({ ref: id })}
          >
            Withdraw
          </Confirm>
        </div>
      )}
    </article>
  );
}

function Decision({ request, approves, onClose }: { request: AccessRequest; approves: boolean; onClose(): void }) {
  const verb = approves ? "Approve" : "Deny";
  const decide = (values: Values) =>
    (approves ? api.approveAccessRequest : api.denyAccessRequest)({ ref: request.id, reason: values.text("reason") });
  return (
    <FormDialog
      title={`${verb} this request?`}
      submit={verb}
      isDestructive={!approves}
      done={approves ? "Approved" : "Denied"}
      onSubmit={decide}
      onClose={onClose}
    >
      <Summary request={request} />
      <TextField name="reason" label="Note" hint={`Optional. ${request.identity} will see it.`} spellCheck />
    </FormDialog>
  );
}
