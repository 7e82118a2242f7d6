import java.sql.*;

/** What a JDBC application does: metadata, server-side statements, long data, batches, procedures and cancelling. */
public class Statements {
  public static void main(String[] args) throws Exception {
    try (Connection connection = DriverManager.getConnection(args[0], args[1], args[2])) {
      print("columns", connection.getMetaData().getColumns(connection.getCatalog(), null, "inbox", null), "column_name");
      print("keys", connection.getMetaData().getPrimaryKeys(null, null, "customers"), "column_name");

      PreparedStatement select = connection.prepareStatement("select email, salary, born, length(?) as size from customers where id = ?");
      select.setBinaryStream(1, new java.io.ByteArrayInputStream(new byte[300_000]));
      select.setInt(2, 1);
      print("prepared", select.executeQuery(), "email", "salary", "born", "size");

      connection.createStatement().execute("create temporary table numbers (n int primary key)");
      PreparedStatement insert = connection.prepareStatement("insert into numbers values (?)");
      for (int n = 1; n <= 500; n++) {
        insert.setInt(1, n);
        insert.addBatch();
      }
      System.out.println("batch " + insert.executeBatch().length);

      CallableStatement call = connection.prepareCall("{call both_lists(?, ?)}");
      call.setInt(1, 1);
      call.registerOutParameter(2, Types.VARCHAR);
      print("first", call.executeQuery(), "name");
      call.getMoreResults();
      print("second", call.getResultSet(), "ssn", "region");
      System.out.println("out " + call.getString(2));

      Statement slow = connection.createStatement();
      Thread canceller = new Thread(() -> {
        try {
          while (true) {
            Thread.sleep(200);
            slow.cancel();
          }
        } catch (Exception finished) {
          return;
        }
      });
      canceller.setDaemon(true);
      canceller.start();
      try {
        slow.execute("select sleep(60) from orders");
      } catch (SQLException interrupted) {
        System.out.println("cancelled " + interrupted.getErrorCode());
      }
      canceller.interrupt();
    }
  }

  static void print(String label, ResultSet rows, String... columns) throws SQLException {
    StringBuilder line = new StringBuilder(label);
    while (rows.next()) for (String column : columns) line.append(' ').append(rows.getString(column));
    System.out.println(line);
  }
}
