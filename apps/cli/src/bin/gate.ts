import { main } from "../main.ts";

export const finished = main(process.argv.slice(2));
