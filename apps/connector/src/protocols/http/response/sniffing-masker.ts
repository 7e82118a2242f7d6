import { JsonMasker, type JsonMasking, type Masker, Unmaskable } from "../../../masking/json-masker.ts";
import { HTTP_LIMITS } from "../limits.ts";

const NO_BYTES = Buffer.alloc(0);
const UNCHANGED: Masker = { write: (chunk) => chunk, end: () => NO_BYTES };

/** JSON, and what may hide it from the masker and so must fail there: the `)]}'` guard, UTF-16, UTF-32 and gzip. */
const MAY_BE_JSON = ["{", "[", "\x1e", ")", "\0", "\xfe", "\xff", "\x1f"];
const LEAD = /^[ \t\r\n\xef\xbb\xbf]*/;

/** Masks a body of doubtful type if it begins as JSON does. Otherwise it passes it, or refuses it for `problem`. */
export class SniffingMasker implements Masker {
  #lead: Buffer[] = [];
  #leadBytes = 0;
  #chosen: Masker | undefined;

  constructor(
    private readonly masking: JsonMasking,
    private readonly problem: string | undefined,
  ) {}

  write(chunk: Buffer): Buffer {
    if (this.#chosen) return this.#chosen.write(chunk);
    const first = chunk.toString("latin1").replace(LEAD, "")[0];
    this.#lead.push(chunk);
    if (first === undefined) {
      this.#leadBytes += chunk.length;
      if (this.#leadBytes > HTTP_LIMITS.sniffBytes) throw new Unmaskable("it begins with too much white space");
      return NO_BYTES;
    }
    const isJson = MAY_BE_JSON.includes(first);
    if (!isJson && this.problem) throw new Unmaskable(this.problem);
    this.#chosen = isJson ? new JsonMasker(this.masking) : UNCHANGED;
    return this.#chosen.write(Buffer.concat(this.#lead.splice(0)));
  }

  end(): Buffer {
    return this.#chosen ? this.#chosen.end() : Buffer.concat(this.#lead);
  }
}
