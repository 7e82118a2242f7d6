// Runs the SQL that it is sent on a pool, and checks nothing. The login comes from the PG* variables.
import express from "express";
import pg from "pg";

const [port, upstreamPort] = process.argv.slice(2).map(Number);
const pool = new pg.Pool({ host: "127.0.0.1", port: upstreamPort, max: 20 });

express()
  .set("etag", false)
  .post("/query", express.json(), async ({ body }, response) => {
    const { fields, rows, rowCount } = await pool.query({ text: body.sql, values: body.params, rowMode: "array" });
    response.json({
      columns: fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })),
      rows,
      row_count: rowCount,
    });
  })
  .listen(port, "127.0.0.1", () => console.log("listening"));
