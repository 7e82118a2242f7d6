import type { Mask, MaskStrategy } from "@gate/shared/policy/results";
import { stronger } from "./strategies.ts";

export interface KeyMask {
  /** As the policy spells it. */
  column: string;
  path: string;
  strategy: MaskStrategy;
}

/** Tells which JSON members are masked. A mask names the end of a member's dotted path, in any letter case. */
export class MaskedKeys {
  readonly #byLastName = new Map<string, KeyMask[]>();
  readonly #endings = new Uint8Array(256).fill(1, 0x80);
  /** The most names that any mask has in its path. */
  #reach = 1;

  constructor(masks: readonly Mask[]) {
    for (const { column, strategy } of masks) {
      const path = column.toLowerCase();
      const names = path.split(".");
      const last = names.at(-1) ?? "";
      this.#byLastName.set(last, [...(this.#byLastName.get(last) ?? []), { column, path, strategy }]);
      this.#reach = Math.max(this.#reach, names.length);
      for (const name of names) {
        const ending = name.at(-1) ?? ".";
        this.#endings[ending.charCodeAt(0)] = this.#endings[ending.toUpperCase().charCodeAt(0)] = 1;
      }
    }
  }

  /** False if no key that ends in this byte is part of a masked path, which spares most keys their decoding. */
  mayEndIn(byte: number): boolean {
    return this.#endings[byte] === 1;
  }

  /** `parents` are the lower-case keys above `key`, with nothing for an array. */
  maskOf(parents: readonly (string | undefined)[], key: string): KeyMask | undefined {
    const candidates = this.#byLastName.get(key.slice(key.lastIndexOf(".") + 1));
    if (!candidates) return undefined;
    let path = key;
    for (let index = parents.length - 1, names = 1; index >= 0 && names < this.#reach; index--) {
      if (parents[index] === undefined) continue;
      path = `${parents[index]}.${path}`;
      names++;
    }
    let found: KeyMask | undefined;
    for (const mask of candidates) {
      if (path !== mask.path && !path.endsWith(`.${mask.path}`)) continue;
      if (!found || stronger(found.strategy, mask.strategy) !== found.strategy) found = mask;
    }
    return found;
  }
}
