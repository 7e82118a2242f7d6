import java.sql.*;

/** Two JDBC connections that take turns on one upstream connection, with different statements under the same name. */
public class Pooled {
  public static void main(String[] args) throws Exception {
    String sql = "select current_setting('application_name'), current_setting('extra_float_digits'), ";
    PreparedStatement[] statements = {
      open(args, "one").prepareStatement(sql + "? + 1"), open(args, "two").prepareStatement(sql + "? * 10")
    };
    // The driver names its statements from the fifth run on.
    for (int run = 1; run <= 8; run++) {
      for (PreparedStatement statement : statements) {
        statement.setInt(1, run);
        ResultSet rows = statement.executeQuery();
        rows.next();
        if (run == 8) System.out.println(rows.getString(1) + " " + rows.getString(2) + " " + rows.getInt(3));
      }
    }
  }

  static Connection open(String[] args, String name) throws SQLException {
    return DriverManager.getConnection(args[0] + "?ApplicationName=" + name, args[1], args[2]);
  }
}
