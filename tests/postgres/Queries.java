import java.sql.*;
import org.postgresql.PGConnection;

/** What a JDBC application does: metadata, server-side statements with binary results, batches, cursors and COPY. */
public class Queries {
  public static void main(String[] args) throws Exception {
    try (Connection connection = DriverManager.getConnection(args[0], args[1], args[2])) {
      print("keys", connection.getMetaData().getPrimaryKeys(null, "public", "customers"), "column_name");

      try (PreparedStatement select = connection.prepareStatement("select email, salary, born from customers where id = ?")) {
        // The driver prepares on the server from the fifth run on, and then asks for binary results.
        for (int run = 1; run <= 8; run++) {
          select.setInt(1, 1);
          ResultSet rows = select.executeQuery();
          if (run == 8) print("prepared", rows, "email", "salary", "born");
        }
      }

      connection.setAutoCommit(false);
      connection.createStatement().execute("create temp table numbers (n int primary key)");
      try (PreparedStatement insert = connection.prepareStatement("insert into numbers values (?)")) {
        for (int n = 1; n <= 3000; n++) {
          insert.setInt(1, n);
          insert.addBatch();
        }
        System.out.println("batch " + insert.executeBatch().length);
      }
      connection.unwrap(PGConnection.class).getCopyAPI().copyIn("copy numbers from stdin", new java.io.StringReader("0\n"));

      Savepoint savepoint = connection.setSavepoint();
      try {
        connection.createStatement().execute("drop table orders");
      } catch (SQLException refusal) {
        System.out.println("refused " + refusal.getSQLState());
        connection.rollback(savepoint);
      }

      Statement cursor = connection.createStatement();
      cursor.setFetchSize(1);
      print("cursor", cursor.executeQuery("select ssn, (select count(*) from numbers) from customers order by id"), "ssn", "count");
      connection.commit();
    }
  }

  static void print(String label, ResultSet rows, String... columns) throws SQLException {
    StringBuilder line = new StringBuilder(label);
    while (rows.next()) for (String column : columns) line.append(' ').append(rows.getString(column));
    System.out.println(line);
  }
}
