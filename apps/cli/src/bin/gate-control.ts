import { main } from "../main.ts";

export const finished = main(["control", ...process.argv.slice(2)]);
