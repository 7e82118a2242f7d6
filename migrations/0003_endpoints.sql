CREATE TABLE "endpoint_groups" (
	"endpoint_id" uuid NOT NULL,
	"group_id" uuid NOT NULL,
	CONSTRAINT "endpoint_groups_pkey" PRIMARY KEY("endpoint_id","group_id")
);
--> statement-breakpoint
CREATE TABLE "endpoints" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"resource_id" uuid NOT NULL,
	"sql" text NOT NULL,
	"parameters" jsonb NOT NULL,
	"description" text NOT NULL
);
--> statement-breakpoint
ALTER TABLE "endpoint_groups" ADD CONSTRAINT "endpoint_groups_endpoint_id_endpoints_id_fk" FOREIGN KEY ("endpoint_id") REFERENCES "public"."endpoints"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "endpoint_groups" ADD CONSTRAINT "endpoint_groups_group_id_groups_id_fk" FOREIGN KEY ("group_id") REFERENCES "public"."groups"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "endpoints" ADD CONSTRAINT "endpoints_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "endpoints" ADD CONSTRAINT "endpoints_resource_id_resources_id_fk" FOREIGN KEY ("resource_id") REFERENCES "public"."resources"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "endpoint_groups_by_group" ON "endpoint_groups" USING btree ("group_id");--> statement-breakpoint
CREATE INDEX "endpoints_by_name" ON "endpoints" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "endpoints_unique_name" ON "endpoints" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "endpoints_by_resource" ON "endpoints" USING btree ("resource_id");