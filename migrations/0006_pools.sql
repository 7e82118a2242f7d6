ALTER TABLE "resources" ADD COLUMN "pool_size" integer;--> statement-breakpoint
ALTER TABLE "resources" ADD COLUMN "pool_max_wait" text;