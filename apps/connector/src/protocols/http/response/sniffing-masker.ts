import { EventStreamMasker } from "../../../masking/json-events.ts";
import { JsonMasker, type JsonMasking, type Masker, Unmaskable } from "../../../masking/json-masker.ts";
import { maskJson } from "../../../masking/json-messages.ts";
import { HTTP_LIMITS } from "../limits.ts";
import type { Treatment } from "./content-types.ts";

const NO_BYTES = Buffer.alloc(0);
const UNCHANGED: Masker = { write: (chunk) => chunk, end: () => NO_BYTES };

/** JSON, and what may hide it from the masker and so must fail there: UTF-16, UTF-32, gzip and endless loops. */
const JSON_STARTS = ["{", "[", "\x1e", ")", "\0", "\xfe", "\xff", "\x1f", "for (;;);", "for(;;);", "while(1);"];
const EVENT_STARTS = ["data:", "event:", "id:", "retry:"];
const STARTS = [...JSON_STARTS, ...EVENT_STARTS];
const LEAD = /^[ \t\r\n\xef\xbb\xbf]*/;
/** As a log's line or an INI file begins. */
const LABEL = /^\[[\w :.,/+-]{1,64}\]/;

/** Masks a body of doubtful type if it begins as JSON or events do. Otherwise its treatment passes or refuses it. */
export class SniffingMasker implements Masker {
  #lead = NO_BYTES;
  #chosen: Masker | undefined;

  constructor(
    private readonly masking: JsonMasking,
    private readonly treatment: Extract<Treatment, { kind: "sniff" | "markup" }>,
  ) {}

  write(chunk: Buffer): Buffer {
    if (this.#chosen) return this.#chosen.write(chunk);
    this.#lead = Buffer.concat([this.#lead, chunk]);
    const start = this.#start();
    if (STARTS.some((known) => known !== start && known.startsWith(start))) {
      if (this.#lead.length > HTTP_LIMITS.sniffBytes) throw new Unmaskable("it begins with too much white space");
      return NO_BYTES;
    }
    this.#chosen = this.#choose(start);
    return this.#chosen.write(this.#lead);
  }

  end(): Buffer {
    if (this.#chosen) return this.#chosen.end();
    if (this.#start() && this.treatment.problem) throw new Unmaskable(this.treatment.problem);
    return this.#lead;
  }

  #start(): string {
    return this.#lead.toString("latin1").replace(LEAD, "");
  }

  #choose(start: string): Masker {
    const { treatment, masking } = this;
    const isAmong = (starts: readonly string[]) => starts.some((known) => start.startsWith(known));
    if (treatment.kind === "sniff" && isAmong(JSON_STARTS) && !this.#isLabel(start)) return new JsonMasker(masking);
    if (start.startsWith("<") && (treatment.kind === "markup" || treatment.passesMarkup)) return UNCHANGED;
    if (treatment.problem) throw new Unmaskable(treatment.problem);
    return isAmong(EVENT_STARTS) ? new EventStreamMasker(masking) : UNCHANGED;
  }

  #isLabel(start: string): boolean {
    try {
      maskJson(Buffer.from(LABEL.exec(start)?.[0] ?? ""), this.masking);
      return false;
    } catch {
      return true;
    }
  }
}
