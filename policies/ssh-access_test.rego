package formal.v2

import data.lib.scope

tuned := {
	"exempt_groups": ["ops"],
	"commands": ["uptime", "systemctl status *", "tail -n * /var/log/**"],
	"variables": ["LC_*"],
	"forwards": ["localhost:5432"],
	"read": ["/var/log/"],
	"write": ["/srv/up"],
	"hidden": ["/var/log/auth.log", "/srv/up/app/secrets"],
	"hidden_names": ["*.pem"],
}

blocked(ssh) if pre_request.action == "block" with input.ssh as ssh with data.ssh_access as tuned

exec(command) := {"type": "exec", "command": command, "terminal": false, "env": {"LC_ALL": "C"}}

sftp(operation, path) := {"type": "sftp", "operation": operation, "path": path}

test_settings if {
	lists := ["commands", "variables", "forwards", "read", "write", "hidden", "hidden_names"]
	scope.well_formed(data.ssh_access, {key: "array" | some key in lists})
}

test_listed_commands if {
	every command in ["uptime", " systemctl  status nginx.service", "tail -n 50 /var/log/nginx/error.log"] {
		not blocked(exec(command))
	}
}

test_other_commands if {
	every command in [
		"", "reboot", "UPTIME", "uptime -p", "./uptime", "A=b uptime",
		"systemctl status -Hhost", "systemctl status a b",
		"tail -n 1 /var/log/../../etc/passwd", "tail -n 1 /var/log/./auth.log", "tail -n 1 /var/log//auth.log",
		"tail -n 1 /var/log/auth.log", "tail -n 1 /var/log/a.PEM",
	] {
		blocked(exec(command))
	}
}

test_shell_metacharacters if {
	every ending in [";id", "&id", "|id", "\nid", "\n", "\tid", "$(id)", "`id`", ">x", "<x", "*", "{a,b}", "'", "\\"] {
		blocked(exec(concat("", ["systemctl status a", ending])))
	}
}

test_no_way_to_a_shell if {
	blocked({"type": "shell", "command": ""})
	blocked(object.union(exec("uptime"), {"terminal": true}))
	blocked(object.union(exec("uptime"), {"env": {"BASH_ENV": "/srv/up/x"}}))
}

test_open_paths if {
	not blocked(sftp("read", "/var/log/syslog"))
	not blocked(sftp("list", "/var/log"))
	not blocked(sftp("stat", "/"))
	not blocked(sftp("write", "/srv/up/app/a"))
}

test_closed_paths if {
	blocked(sftp("write", "/var/log/syslog"))
	blocked(sftp("read", "/var/logs/a"))
	blocked(sftp("list", "/var"))
	blocked(sftp("read", "/var/log/AUTH.log"))
	blocked(sftp("read", "/srv/up/a.pem/b"))
	blocked(sftp("rename", "/srv/up/app"))
}

test_tunnels if {
	tunnel := {"type": "forward", "operation": "connect", "host": "localhost", "port": 5432}
	not blocked(tunnel)
	blocked(object.union(tunnel, {"port": 22}))
	blocked(object.union(tunnel, {"operation": "listen"}))
	blocked({"type": "forward", "operation": "connect", "path": "/run/a.sock"})
}

test_exempt_group if not blocked({"type": "shell"}) with input.user.groups as ["ops"]
