CREATE TABLE "access_requests" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"organization_id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "access_requests_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"identity_id" uuid,
	"identity" text NOT NULL,
	"resource_id" uuid,
	"resource" text NOT NULL,
	"access" text DEFAULT '' NOT NULL,
	"duration" text DEFAULT '' NOT NULL,
	"reason" text NOT NULL,
	"state" text DEFAULT 'pending' NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"decided_by" text DEFAULT '' NOT NULL,
	"decided_at" timestamp (3) with time zone,
	"decision_reason" text DEFAULT '' NOT NULL,
	"grant_id" uuid,
	"config_version" bigint DEFAULT 0 NOT NULL,
	"request" text DEFAULT '' NOT NULL,
	"session_id" text DEFAULT '' NOT NULL,
	"connector_id" uuid,
	"held_until" timestamp (3) with time zone
);
--> statement-breakpoint
CREATE TABLE "connector_runs" (
	"id" uuid PRIMARY KEY NOT NULL,
	"connector_id" uuid NOT NULL,
	"link_id" uuid NOT NULL,
	"linked_until" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "connector_runs_link" UNIQUE("link_id")
);
--> statement-breakpoint
CREATE TABLE "grant_usage" (
	"organization_id" uuid NOT NULL,
	"grant_id" uuid NOT NULL,
	"run_id" uuid NOT NULL,
	"queries" bigint NOT NULL,
	"bytes" bigint NOT NULL,
	"written_in" bigint NOT NULL,
	CONSTRAINT "grant_usage_pkey" PRIMARY KEY("grant_id","run_id")
);
--> statement-breakpoint
CREATE TABLE "grants" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "grants_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"identity_id" uuid,
	"group_id" uuid,
	"resource_id" uuid NOT NULL,
	"access" text NOT NULL,
	"starts_at" timestamp (3) with time zone,
	"expires_at" timestamp (3) with time zone,
	"max_queries" bigint,
	"max_bytes" bigint,
	CONSTRAINT "grants_one_subject" CHECK (num_nonnulls("grants"."identity_id", "grants"."group_id") = 1)
);
--> statement-breakpoint
CREATE TABLE "sessions" (
	"id" uuid PRIMARY KEY NOT NULL,
	"organization_id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "sessions_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"run_id" uuid NOT NULL,
	"identity" text NOT NULL,
	"resource" text NOT NULL,
	"protocol" text NOT NULL,
	"access" text NOT NULL,
	"connector" text NOT NULL,
	"client_ip" text NOT NULL,
	"application" text NOT NULL,
	"started_at" timestamp (3) with time zone NOT NULL,
	"ended_by" text
);
--> statement-breakpoint
CREATE TABLE "audit_blocks" (
	"organization_id" uuid NOT NULL,
	"number" bigint NOT NULL,
	"earliest" timestamp (3) with time zone NOT NULL,
	"latest" timestamp (3) with time zone NOT NULL,
	"is_ascii" boolean NOT NULL,
	"requests" text,
	CONSTRAINT "audit_blocks_pkey" PRIMARY KEY("organization_id","number")
);
--> statement-breakpoint
CREATE TABLE "audit_floors" (
	"organization_id" uuid PRIMARY KEY NOT NULL,
	"position" bigint NOT NULL,
	"link" "bytea" NOT NULL,
	"signature" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "audit_heads" (
	"organization_id" uuid PRIMARY KEY NOT NULL,
	"position" bigint NOT NULL,
	"link" "bytea" NOT NULL,
	"broken_at" bigint NOT NULL,
	"signature" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "audit_key" (
	"singleton" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"sealed_key" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "policy_inputs" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"json" text NOT NULL,
	"used_in" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "policy_inputs_pkey" PRIMARY KEY("organization_id","id")
);
--> statement-breakpoint
CREATE TABLE "connectors" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"release" text NOT NULL,
	"applied_version" bigint NOT NULL,
	"last_seen_at" timestamp (3) with time zone NOT NULL,
	"deregistered" boolean NOT NULL,
	"key_id" uuid,
	"claimed_labels" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"addresses" jsonb DEFAULT '[]'::jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "groups" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "identities" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"email" text NOT NULL,
	"type" text NOT NULL,
	"attributes" jsonb NOT NULL,
	"role" text NOT NULL,
	"disabled" boolean NOT NULL,
	"scram_salt" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "memberships" (
	"identity_id" uuid NOT NULL,
	"group_id" uuid NOT NULL,
	CONSTRAINT "memberships_pkey" PRIMARY KEY("identity_id","group_id")
);
--> statement-breakpoint
CREATE TABLE "ssh_keys" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "ssh_keys_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"identity_id" uuid NOT NULL,
	"blob" "bytea" NOT NULL,
	"comment" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "tokens" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "tokens_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"identity_id" uuid NOT NULL,
	"scope" text NOT NULL,
	"parent_id" uuid,
	"signed_in_by" text,
	"expires_at" timestamp (3) with time zone,
	"double_sha256" "bytea" NOT NULL,
	"double_sha1" "bytea" NOT NULL,
	"scram_stored_key" "bytea" NOT NULL,
	"scram_server_key" "bytea" NOT NULL,
	CONSTRAINT "tokens_verifier" UNIQUE("double_sha256")
);
--> statement-breakpoint
CREATE TABLE "applied_objects" (
	"organization_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"object_id" uuid NOT NULL,
	"owner" text NOT NULL,
	"fields" text[] NOT NULL,
	CONSTRAINT "applied_objects_pkey" PRIMARY KEY("organization_id","kind","object_id")
);
--> statement-breakpoint
CREATE TABLE "bundles" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"commit" text NOT NULL,
	"author" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "policies" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"rego" text NOT NULL,
	"state" text NOT NULL,
	"stages" text[] NOT NULL,
	"digest" text NOT NULL,
	"library_digest" text NOT NULL,
	"source_digest" text NOT NULL,
	"bundle" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "policy_libraries" (
	"organization_id" uuid NOT NULL,
	"digest" text NOT NULL,
	"files" json NOT NULL,
	CONSTRAINT "policy_libraries_pkey" PRIMARY KEY("organization_id","digest")
);
--> statement-breakpoint
CREATE TABLE "policy_modules" (
	"organization_id" uuid NOT NULL,
	"digest" text NOT NULL,
	"wasm" "bytea" NOT NULL,
	"unused_since" timestamp (3) with time zone,
	CONSTRAINT "policy_modules_pkey" PRIMARY KEY("organization_id","digest")
);
--> statement-breakpoint
CREATE TABLE "policy_resources" (
	"policy_id" uuid NOT NULL,
	"resource_id" uuid NOT NULL,
	CONSTRAINT "policy_resources_pkey" PRIMARY KEY("policy_id","resource_id")
);
--> statement-breakpoint
CREATE TABLE "policy_versions" (
	"organization_id" uuid NOT NULL,
	"policy_id" uuid NOT NULL,
	"version" integer NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "policy_versions_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"author" text NOT NULL,
	"name" text NOT NULL,
	"rego" text NOT NULL,
	"state" text NOT NULL,
	"resources" text[] NOT NULL,
	"library_digest" text NOT NULL,
	"bundle" text NOT NULL,
	"commit" text NOT NULL,
	"restored_from" integer NOT NULL,
	CONSTRAINT "policy_versions_pkey" PRIMARY KEY("policy_id","version")
);
--> statement-breakpoint
CREATE TABLE "recording_chunks" (
	"organization_id" uuid NOT NULL,
	"recording_id" uuid NOT NULL,
	"start" bigint NOT NULL,
	"data" "bytea" NOT NULL,
	CONSTRAINT "recording_chunks_pkey" PRIMARY KEY("organization_id","recording_id","start")
);
--> statement-breakpoint
CREATE TABLE "recordings" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "recordings_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"started_at" timestamp (3) with time zone NOT NULL,
	"ended_at" timestamp (3) with time zone,
	"session_id" text NOT NULL,
	"connector" text NOT NULL,
	"protocol" text NOT NULL,
	"resource" text NOT NULL,
	"identity" text NOT NULL,
	"request" text NOT NULL,
	"terminal" boolean NOT NULL,
	"in_file" boolean NOT NULL,
	"bytes" bigint DEFAULT 0 NOT NULL,
	"next_sequence" integer DEFAULT 0 NOT NULL,
	CONSTRAINT "recordings_pkey" PRIMARY KEY("organization_id","id")
);
--> statement-breakpoint
CREATE TABLE "host_key_scans" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"organization_id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"host" text NOT NULL,
	"port" integer NOT NULL,
	"connector_labels" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"reports" jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "resource_approvers" (
	"resource_id" uuid NOT NULL,
	"group_id" uuid NOT NULL,
	CONSTRAINT "resource_approvers_pkey" PRIMARY KEY("resource_id","group_id")
);
--> statement-breakpoint
CREATE TABLE "resources" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"protocol" text NOT NULL,
	"host" text NOT NULL,
	"port" integer NOT NULL,
	"database" text NOT NULL,
	"base_path" text NOT NULL,
	"environment" text NOT NULL,
	"labels" jsonb NOT NULL,
	"sealed_credentials" "bytea",
	"host_key" text NOT NULL,
	"tls_mode" text NOT NULL,
	"tls_ca" text NOT NULL,
	"max_duration" text DEFAULT '' NOT NULL,
	"connector_labels" jsonb DEFAULT '{}'::jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "accounts" (
	"identity_id" uuid PRIMARY KEY NOT NULL,
	"organization_id" uuid NOT NULL,
	"source" text NOT NULL,
	"subject" text,
	"password_hash" text,
	"sealed_totp_secret" "bytea",
	"totp_step" integer,
	"mapped_group_ids" uuid[] DEFAULT '{}' NOT NULL,
	CONSTRAINT "accounts_subject" UNIQUE("organization_id","source","subject")
);
--> statement-breakpoint
CREATE TABLE "pending_logins" (
	"user_code" text PRIMARY KEY NOT NULL,
	"organization_id" uuid NOT NULL,
	"secret_hash" "bytea" NOT NULL,
	"machine" text NOT NULL,
	"client_ip" text NOT NULL,
	"loopback_port" integer NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"state" text DEFAULT 'pending' NOT NULL,
	"identity_id" uuid,
	"signed_in_by" text,
	"approval_hash" "bytea",
	CONSTRAINT "pending_logins_secret" UNIQUE("secret_hash")
);
--> statement-breakpoint
CREATE TABLE "sign_in_attempts" (
	"key" text PRIMARY KEY NOT NULL,
	"count" integer NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "trust_rules" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"issuer" text NOT NULL,
	"audience" text NOT NULL,
	"claims" jsonb NOT NULL,
	"identity_id" uuid NOT NULL,
	"ttl" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "api_keys" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"role" text NOT NULL,
	"double_sha256" "bytea" NOT NULL,
	"connector_labels" jsonb DEFAULT '{}'::jsonb NOT NULL,
	CONSTRAINT "api_keys_verifier" UNIQUE("double_sha256")
);
--> statement-breakpoint
CREATE TABLE "installation" (
	"singleton" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"key_check" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "organizations" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"name" text NOT NULL,
	"config_version" bigint DEFAULT 1 NOT NULL,
	"sealed_mask_key" "bytea" NOT NULL,
	"sealed_host_key_seed" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "webhook_deliveries" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "webhook_deliveries_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"webhook_id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"event" text NOT NULL,
	"payload" text NOT NULL,
	"state" text DEFAULT 'pending' NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"due_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"lease" uuid,
	"last_attempt_at" timestamp (3) with time zone,
	"last_status" integer DEFAULT 0 NOT NULL,
	"last_error" text DEFAULT '' NOT NULL,
	"filed" boolean DEFAULT false NOT NULL
);
--> statement-breakpoint
CREATE TABLE "webhooks" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"organization_id" uuid NOT NULL,
	"name" text NOT NULL,
	"sealed_url" "bytea" NOT NULL,
	"events" text[] NOT NULL,
	"format" text NOT NULL,
	"disabled" boolean NOT NULL,
	"sealed_secret" "bytea" NOT NULL,
	"sealed_previous_secret" "bytea",
	"previous_secret_expires_at" timestamp (3) with time zone
);
--> statement-breakpoint
ALTER TABLE "access_requests" ADD CONSTRAINT "access_requests_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "access_requests" ADD CONSTRAINT "access_requests_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "access_requests" ADD CONSTRAINT "access_requests_resource_id_resources_id_fk" FOREIGN KEY ("resource_id") REFERENCES "public"."resources"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "connector_runs" ADD CONSTRAINT "connector_runs_connector_id_connectors_id_fk" FOREIGN KEY ("connector_id") REFERENCES "public"."connectors"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grant_usage" ADD CONSTRAINT "grant_usage_grant_id_grants_id_fk" FOREIGN KEY ("grant_id") REFERENCES "public"."grants"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_group_id_groups_id_fk" FOREIGN KEY ("group_id") REFERENCES "public"."groups"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_resource_id_resources_id_fk" FOREIGN KEY ("resource_id") REFERENCES "public"."resources"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sessions" ADD CONSTRAINT "sessions_run_id_connector_runs_id_fk" FOREIGN KEY ("run_id") REFERENCES "public"."connector_runs"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "connectors" ADD CONSTRAINT "connectors_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "groups" ADD CONSTRAINT "groups_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "identities" ADD CONSTRAINT "identities_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "memberships" ADD CONSTRAINT "memberships_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "memberships" ADD CONSTRAINT "memberships_group_id_groups_id_fk" FOREIGN KEY ("group_id") REFERENCES "public"."groups"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "ssh_keys" ADD CONSTRAINT "ssh_keys_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "ssh_keys" ADD CONSTRAINT "ssh_keys_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_parent_id_tokens_id_fk" FOREIGN KEY ("parent_id") REFERENCES "public"."tokens"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "applied_objects" ADD CONSTRAINT "applied_objects_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "bundles" ADD CONSTRAINT "bundles_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policies" ADD CONSTRAINT "policies_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_libraries" ADD CONSTRAINT "policy_libraries_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_modules" ADD CONSTRAINT "policy_modules_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_resources" ADD CONSTRAINT "policy_resources_policy_id_policies_id_fk" FOREIGN KEY ("policy_id") REFERENCES "public"."policies"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_resources" ADD CONSTRAINT "policy_resources_resource_id_resources_id_fk" FOREIGN KEY ("resource_id") REFERENCES "public"."resources"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_versions" ADD CONSTRAINT "policy_versions_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "host_key_scans" ADD CONSTRAINT "host_key_scans_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "resource_approvers" ADD CONSTRAINT "resource_approvers_resource_id_resources_id_fk" FOREIGN KEY ("resource_id") REFERENCES "public"."resources"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "resource_approvers" ADD CONSTRAINT "resource_approvers_group_id_groups_id_fk" FOREIGN KEY ("group_id") REFERENCES "public"."groups"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "resources" ADD CONSTRAINT "resources_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "accounts" ADD CONSTRAINT "accounts_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "accounts" ADD CONSTRAINT "accounts_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "pending_logins" ADD CONSTRAINT "pending_logins_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "pending_logins" ADD CONSTRAINT "pending_logins_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "trust_rules" ADD CONSTRAINT "trust_rules_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "trust_rules" ADD CONSTRAINT "trust_rules_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "api_keys" ADD CONSTRAINT "api_keys_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "webhook_deliveries" ADD CONSTRAINT "webhook_deliveries_webhook_id_webhooks_id_fk" FOREIGN KEY ("webhook_id") REFERENCES "public"."webhooks"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "webhooks" ADD CONSTRAINT "webhooks_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "access_requests_in_order" ON "access_requests" USING btree ("organization_id","position");--> statement-breakpoint
CREATE INDEX "access_requests_pending" ON "access_requests" USING btree ("organization_id","position") WHERE "access_requests"."state" = 'pending';--> statement-breakpoint
CREATE INDEX "access_requests_by_identity" ON "access_requests" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "access_requests_by_resource" ON "access_requests" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "grant_usage_news" ON "grant_usage" USING btree ("organization_id","written_in");--> statement-breakpoint
CREATE INDEX "grants_in_order" ON "grants" USING btree ("organization_id","position");--> statement-breakpoint
CREATE INDEX "grants_by_identity" ON "grants" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "grants_by_group" ON "grants" USING btree ("group_id");--> statement-breakpoint
CREATE INDEX "grants_by_resource" ON "grants" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "sessions_in_order" ON "sessions" USING btree ("organization_id","position");--> statement-breakpoint
CREATE INDEX "sessions_by_run" ON "sessions" USING btree ("run_id","ended_by");--> statement-breakpoint
CREATE INDEX "audit_blocks_by_time" ON "audit_blocks" USING btree ("organization_id","latest","number");--> statement-breakpoint
CREATE UNIQUE INDEX "connectors_unique_name" ON "connectors" USING btree ("organization_id","name");--> statement-breakpoint
CREATE INDEX "groups_by_name" ON "groups" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "groups_unique_name" ON "groups" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "identities_by_name" ON "identities" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "identities_unique_name" ON "identities" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "memberships_by_group" ON "memberships" USING btree ("group_id");--> statement-breakpoint
CREATE INDEX "ssh_keys_by_identity" ON "ssh_keys" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "ssh_keys_in_order" ON "ssh_keys" USING btree ("organization_id","position");--> statement-breakpoint
CREATE INDEX "tokens_by_identity" ON "tokens" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "tokens_by_parent" ON "tokens" USING btree ("parent_id");--> statement-breakpoint
CREATE INDEX "tokens_in_order" ON "tokens" USING btree ("organization_id","position");--> statement-breakpoint
CREATE INDEX "bundles_by_name" ON "bundles" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "bundles_unique_name" ON "bundles" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "policies_by_name" ON "policies" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "policies_unique_name" ON "policies" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "policy_resources_by_resource" ON "policy_resources" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "policy_versions_by_name" ON "policy_versions" USING btree ("organization_id","name","position");--> statement-breakpoint
CREATE INDEX "recordings_by_time" ON "recordings" USING btree ("organization_id","started_at","position");--> statement-breakpoint
CREATE INDEX "recordings_by_identity" ON "recordings" USING btree ("organization_id","identity","started_at");--> statement-breakpoint
CREATE INDEX "recordings_by_resource" ON "recordings" USING btree ("organization_id","resource","started_at");--> statement-breakpoint
CREATE INDEX "recordings_by_session" ON "recordings" USING btree ("session_id");--> statement-breakpoint
CREATE INDEX "resource_approvers_by_group" ON "resource_approvers" USING btree ("group_id");--> statement-breakpoint
CREATE INDEX "resources_by_name" ON "resources" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "resources_unique_name" ON "resources" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "pending_logins_by_expiry" ON "pending_logins" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "sign_in_attempts_by_expiry" ON "sign_in_attempts" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "trust_rules_by_name" ON "trust_rules" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "trust_rules_unique_name" ON "trust_rules" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE INDEX "api_keys_by_name" ON "api_keys" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "api_keys_unique_name" ON "api_keys" USING btree ("organization_id",lower("name"));--> statement-breakpoint
CREATE UNIQUE INDEX "organizations_unique_name" ON "organizations" USING btree (lower("name"));--> statement-breakpoint
CREATE INDEX "webhook_deliveries_in_order" ON "webhook_deliveries" USING btree ("webhook_id","position");--> statement-breakpoint
CREATE INDEX "webhook_deliveries_by_state" ON "webhook_deliveries" USING btree ("webhook_id","state","due_at","position");--> statement-breakpoint
CREATE INDEX "webhook_deliveries_to_file" ON "webhook_deliveries" USING btree ("position") WHERE "webhook_deliveries"."state" = 'dead' and not "webhook_deliveries"."filed";--> statement-breakpoint
CREATE INDEX "webhooks_by_name" ON "webhooks" USING btree ("organization_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "webhooks_unique_name" ON "webhooks" USING btree ("organization_id",lower("name"));