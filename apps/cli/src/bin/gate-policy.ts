import { main } from "../main.ts";

export const finished = main(["policy", ...process.argv.slice(2)]);
