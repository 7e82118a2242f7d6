/** Begins the statements that the console writes itself, so that an auditor, and its history, can tell them apart. */
export const CONSOLE_MARK = "/* gate console */";

/** Writing to such a resource asks for confirmation. */
export const isProduction = (environment: string) => /^prod/i.test(environment);
