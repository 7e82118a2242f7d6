import java.sql.*;

/** Connects as a JDBC application does, and prints how many queries it gets before one is refused. */
public class Greeting {
  public static void main(String[] args) throws Exception {
    try (Connection connection = DriverManager.getConnection(args[0], args[1], args[2])) {
      connection.setAutoCommit(false);
      PreparedStatement select = connection.prepareStatement("select 1");
      int count = 0;
      try {
        for (; ; count++) select.executeQuery();
      } catch (SQLException refused) {
        connection.rollback();
        System.out.println(count + " " + refused.getMessage());
      }
    }
  }
}
