-- Written by hand, since drizzle cannot express partitions. apps/control/src/audit/table.ts mirrors it for queries.
-- It refers to nothing by key: the log outlives whatever it speaks of.
CREATE TABLE "audit_events" (
	"position" bigint NOT NULL,
	"id" uuid NOT NULL,
	"time" timestamp (3) with time zone NOT NULL,
	"stored_at" timestamp (3) with time zone NOT NULL,
	"session_input" uuid,
	"request_input" uuid,
	"organization_id" uuid NOT NULL,
	"rows" bigint NOT NULL,
	"bytes" bigint NOT NULL,
	"duration_ms" double precision NOT NULL,
	"status" integer NOT NULL,
	"kind" text COLLATE "C" NOT NULL,
	"decision" text COLLATE "C" NOT NULL,
	"identity" text COLLATE "C" NOT NULL,
	"resource" text COLLATE "C" NOT NULL,
	"session_id" text COLLATE "C" NOT NULL,
	"protocol" text NOT NULL,
	"connector" text NOT NULL,
	"client_ip" text NOT NULL,
	"request" text NOT NULL,
	"rewritten" text NOT NULL,
	"reason" text NOT NULL,
	"error" text NOT NULL,
	"policies" json NOT NULL,
	"masked" json NOT NULL,
	"link" bytea NOT NULL,
	"followers" bytea,
	-- With the time first, new entries land together, where random ids would dirty a page each.
	CONSTRAINT "audit_events_pkey" PRIMARY KEY ("organization_id", "time", "id")
) PARTITION BY RANGE ("time");
--> statement-breakpoint
-- For times in a week that has no partition. Only control's own clock creates partitions.
CREATE TABLE "audit_events_other" PARTITION OF "audit_events" DEFAULT;
--> statement-breakpoint
CREATE INDEX "audit_events_by_position" ON "audit_events" ("organization_id", "position");
--> statement-breakpoint
-- The filters' indexes hold only the first event of each run: see apps/control/src/audit/runs.ts.
-- With the resource, so that a pair that never occurs is ruled out without reading rows.
CREATE INDEX "audit_events_by_identity" ON "audit_events" ("identity", "organization_id", "time", "resource") WHERE "followers" IS NOT NULL;
--> statement-breakpoint
CREATE INDEX "audit_events_by_resource" ON "audit_events" ("resource", "organization_id", "time") WHERE "followers" IS NOT NULL;
--> statement-breakpoint
CREATE INDEX "audit_events_by_session" ON "audit_events" ("session_id", "time") WHERE "followers" IS NOT NULL;
--> statement-breakpoint
-- Most events are allowed requests, which these two leave out: any stretch of the log is full of them.
CREATE INDEX "audit_events_by_kind" ON "audit_events" ("organization_id", "kind", "time") WHERE "followers" IS NOT NULL AND "kind" <> 'request';
--> statement-breakpoint
CREATE INDEX "audit_events_by_decision" ON "audit_events" ("organization_id", "decision", "time") WHERE "followers" IS NOT NULL AND "decision" <> 'allow';
--> statement-breakpoint
-- A search unpacks every block, and the default compression is too slow for that.
DO $$ BEGIN
	ALTER TABLE "audit_blocks" ALTER "requests" SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
	ALTER TABLE "audit_blocks" ALTER "requests" SET STORAGE EXTERNAL;
END $$;
