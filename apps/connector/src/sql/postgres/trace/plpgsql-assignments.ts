import {
  blur,
  columnAt,
  columnNamed,
  derive,
  expand,
  type Lineage,
  NOTHING,
  type Row,
  wholeRow,
} from "../../lineage.ts";
import type { PlDatum, PlExpression, PlFunction } from "../plpgsql-tree.ts";
import type { PlpgsqlCall } from "./plpgsql.ts";
import { conform } from "./routines.ts";
import type { Trace } from "./trace.ts";

/** Carries values into a PL/pgSQL body's variables. What goes into a trigger's `NEW` is a write to its table. */
export class Assignments {
  constructor(
    private readonly t: Trace,
    private readonly call: PlpgsqlCall,
    private readonly tree: PlFunction,
  ) {
    const { variables, given } = call;
    variables.isPooled = tree.hidesVariables;
    if (given) for (const name of ["new", "old"]) variables.declare([name], wholeRow(given));
  }

  datum(number: number): PlDatum {
    return this.tree.datums[number] ?? {};
  }

  declareAll(lineageOf: (initial: PlExpression) => Lineage): void {
    for (const datum of this.tree.datums) {
      const { refname, default_val: initial } = datum.PLpgSQL_var ?? datum.PLpgSQL_rec ?? {};
      if (refname !== undefined) this.call.variables.declare([refname]);
      if (initial) this.#value(datum, lineageOf(initial));
    }
  }

  read(number: number): Lineage {
    const { variables } = this.call;
    return variables.read(nameOf(this.datum(number)) ?? "") ?? variables.all();
  }

  isTriggerRow(number: number): boolean {
    return this.call.trigger !== undefined && number < 2;
  }

  /** A query's row goes to a list of variables by position, or to one record whole. */
  to(target: PlDatum | undefined, row: Row): void {
    if (!target) return;
    if (this.tree.hidesVariables) {
      this.toAll(blur(row));
      return;
    }
    const list = target.PLpgSQL_row?.fields;
    if (list)
      for (const [position, { varno = 0 }] of list.entries()) this.valueToNumber(varno, columnAt(row, position));
    else this.#value(target.PLpgSQL_rec ? this.datum(target.PLpgSQL_rec.dno ?? 0) : target, wholeRow(row));
  }

  toNumber(number: number, row: Row): void {
    this.to(this.datum(number), row);
  }

  valueToNumber(number: number, value: Lineage): void {
    const datum = this.datum(number);
    if (datum.PLpgSQL_row) this.to(datum, expand(value));
    else this.#value(datum, value);
  }

  /** For an assignment whose targets are not known. */
  toAll(value: Lineage): void {
    if (value === NOTHING) return;
    for (const datum of this.tree.datums) if (nameOf(datum) !== undefined) this.#value(datum, derive([value]));
  }

  #value(datum: PlDatum, value: Lineage): void {
    const { t, call } = this;
    const field = datum.PLpgSQL_recfield;
    const owner = field ? this.datum(field.recparentno ?? 0) : datum;
    const name = nameOf(owner) ?? "";
    if (call.trigger && (owner === this.datum(0) || owner === this.datum(1))) {
      const column = field && columnNamed(call.trigger, field.fieldname)?.lineage;
      t.effects.escape(value, `store it through the trigger ${call.what}`, column);
    }
    if (field) {
      t.effects.compute(value);
      call.variables.assignField(name, field.fieldname, value);
      return;
    }
    // A parameter's type is not in the tree, which calls every row a record.
    const isParameter = call.variables.isParameter(name);
    const type =
      datum.PLpgSQL_rec && !isParameter ? (datum.PLpgSQL_rec.datatype?.PLpgSQL_type.typname ?? "record") : undefined;
    const [typeName = "", schema] = (type ?? "").split(".").reverse();
    const kept = type ? conform(t, value, { schema, name: typeName }) : value.fields ? derive([value]) : value;
    // Anything but a row of the variable's own shape is converted, which may fail.
    if (!kept.fields) t.effects.compute(value);
    call.variables.assign(name, kept);
  }
}

function nameOf(datum: PlDatum): string | undefined {
  return (datum.PLpgSQL_var ?? datum.PLpgSQL_rec)?.refname;
}
