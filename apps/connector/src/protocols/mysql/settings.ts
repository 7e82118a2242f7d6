import { z } from "zod";

export const mysqlSettings = z.strictObject({}).prefault({});
