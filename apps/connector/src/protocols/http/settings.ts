import { z } from "zod";

export const httpSettings = z.strictObject({}).prefault({});
