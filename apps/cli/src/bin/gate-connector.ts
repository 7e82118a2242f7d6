import { main } from "../main.ts";

export const finished = main(["connector", ...process.argv.slice(2)]);
