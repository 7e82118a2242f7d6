CREATE TABLE "errand_parts" (
	"errand_id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "errand_parts_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"message" "bytea" NOT NULL,
	CONSTRAINT "errand_parts_pkey" PRIMARY KEY("errand_id","position")
);
--> statement-breakpoint
CREATE TABLE "errands" (
	"id" uuid PRIMARY KEY NOT NULL,
	"connector_id" uuid NOT NULL,
	"message" "bytea" NOT NULL,
	"is_taken" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "request_tallies" (
	"organization_id" uuid NOT NULL,
	"step_seconds" integer NOT NULL,
	"start" timestamp (3) with time zone NOT NULL,
	"resource" text NOT NULL,
	"requests" bigint NOT NULL,
	"blocked" bigint NOT NULL,
	"masked" bigint NOT NULL,
	CONSTRAINT "request_tallies_pkey" PRIMARY KEY("organization_id","step_seconds","start","resource")
);
--> statement-breakpoint
CREATE TABLE "tally_marks" (
	"organization_id" uuid PRIMARY KEY NOT NULL,
	"position" bigint NOT NULL
);
--> statement-breakpoint
ALTER TABLE "errand_parts" ADD CONSTRAINT "errand_parts_errand_id_errands_id_fk" FOREIGN KEY ("errand_id") REFERENCES "public"."errands"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "errands" ADD CONSTRAINT "errands_connector_id_connectors_id_fk" FOREIGN KEY ("connector_id") REFERENCES "public"."connectors"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "request_tallies" ADD CONSTRAINT "request_tallies_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tally_marks" ADD CONSTRAINT "tally_marks_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "errands_by_connector" ON "errands" USING btree ("connector_id");