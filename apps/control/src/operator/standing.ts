/** A grant as far as it decides what its holder may do, and when. */
export interface Term {
  access: string;
  startsAt: Date | null;
  expiresAt: Date | null;
}

export interface Standing {
  /** Empty for none. */
  access: string;
  expiresAt: Date | null;
  nextStartsAt: Date | null;
}

const startOf = ({ startsAt }: Term) => startsAt?.getTime() ?? 0;
const endOf = ({ expiresAt }: Term) => expiresAt?.getTime() ?? Infinity;

/** The widest access that `grants` give at `now`, and when it ends. Grants that overlap or touch count as one. */
export function standingOf(grants: readonly Term[], now: number): Standing {
  const inOrder = grants.toSorted((one, other) => startOf(one) - startOf(other));
  const nextStartsAt = inOrder.find((grant) => startOf(grant) > now)?.startsAt ?? null;
  for (const access of ["write", "read"]) {
    let end = now;
    for (const grant of inOrder) {
      const isWideEnough = grant.access === access || grant.access === "write";
      if (isWideEnough && startOf(grant) <= end) end = Math.max(end, endOf(grant));
    }
    if (end > now) return { access, expiresAt: end === Infinity ? null : new Date(end), nextStartsAt };
  }
  return { access: "", expiresAt: null, nextStartsAt };
}
