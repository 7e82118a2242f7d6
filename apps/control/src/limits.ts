import { z } from "zod";

export const limitSettings = z.strictObject({}).prefault({});
