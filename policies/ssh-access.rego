# METADATA
# title: SSH commands and paths
# description: Allows only listed commands, folders and tunnels over SSH, and no shell.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.ssh_access as settings

# Commands and paths are one policy, because a rule on paths is worth nothing beside an open shell.
pre_request := {"action": "block", "reason": reason} if {
	input.ssh
	not exempt
}

exempt if scope.exempts(settings)

reason := "you may not open a shell here: run a listed command" if input.ssh.type == "shell"

reason := command_problem if input.ssh.type == "exec"

reason := "this path is not open to you for that" if {
	input.ssh.type == "sftp"
	not path_is_open
}

reason := "this tunnel is not on the list" if {
	input.ssh.type == "forward"
	not forward_is_listed
}

command_problem := "a command may hold only letters, digits, spaces and _@%+=:,./- and no path with .. or //" if {
	not is_plain
} else := "this command is not on the list" if {
	not command_is_listed
} else := "this command names a path that is not open to you" if {
	some word in words
	is_hidden(word)
} else := "run this command without a terminal (ssh -T), since a pager can start a shell" if {
	input.ssh.terminal
} else := sprintf("you may not set %s", [concat(", ", sort(unlisted_variables))]) if {
	count(unlisted_variables) > 0
}

# The server's shell does nothing with such text but split it at the spaces.
is_plain if {
	regex.match(`\A[A-Za-z0-9_@%+=:,./ -]+\z`, input.ssh.command)
	not regex.match(`(^|[ /=:])\.\.($|[ /])|/\.($|[ /])|//`, input.ssh.command)
}

words := words_of(input.ssh.command)

words_of(text) := [word | some word in split(text, " "); word != ""]

command_is_listed if {
	some command in settings.commands
	patterns := words_of(command)
	count(patterns) == count(words)
	every position, pattern in patterns {
		glob.match(pattern, ["/"], words[position])

		# A wildcard never stands for an option.
		startswith(words[position], "-") == startswith(pattern, "-")
	}
}

unlisted_variables contains name if {
	some name, _ in input.ssh.env
	not variable_is_listed(name)
}

variable_is_listed(name) if {
	some pattern in settings.variables
	glob.match(pattern, ["/"], name)
}

forward_is_listed if {
	input.ssh.operation == "connect"
	sprintf("%s:%d", [input.ssh.host, input.ssh.port]) in settings.forwards
}

path_is_open if {
	path := input.ssh.path
	not is_hidden(path)
	not moves_hidden(path)
	path_is_listed(path)
}

path_is_listed(path) if {
	some folder in settings.write
	is_within(path, folder)
}

path_is_listed(path) if {
	input.ssh.operation in {"read", "list", "stat"}
	some folder in settings.read
	is_within(path, folder)
}

# Clients look at each folder on the way.
path_is_listed(path) if {
	input.ssh.operation == "stat"
	some access in ["read", "write"]
	some folder in settings[access]
	is_within(folder, path)
}

# In any letter case, since some file systems ignore it.
is_hidden(path) if {
	some hidden in settings.hidden
	is_within(lower(path), lower(hidden))
}

is_hidden(path) if {
	some name in split(lower(path), "/")
	some pattern in settings.hidden_names
	glob.match(lower(pattern), ["/"], name)
}

# What is in a folder gets another path when the folder does.
moves_hidden(path) if {
	input.ssh.operation in {"rename", "link"}
	some hidden in settings.hidden
	is_within(lower(hidden), lower(path))
}

is_within(path, folder) if startswith(concat("", [path, "/"]), concat("", [trim_right(folder, "/"), "/"]))
