# METADATA
# title: HTTP admin paths
# description: Keeps an application's admin paths for the exempt groups.
# custom:
#   state: dry_run
package formal.v2

import data.http_admin_paths as settings
import data.lib.scope

pre_request := {"action": "block", "reason": reason} if {
	input.http
	not exempt
}

exempt if scope.exempts(settings)

reason := "http_admin_paths.paths is missing from data.yaml: tell an admin" if {
	not has_paths
} else := "this path is for admins" if {
	some path in settings.paths
	every position, pattern in segments_of(path) {
		matches(pattern, segments[position])
	}
}

has_paths if is_array(settings.paths)

segments := segments_of(input.http.path)

# Many servers ignore letter case, some by rules that make ı an i and ſ an s, and some drop spaces.
segments_of(path) := [trim_space(segment) |
	some segment in split(lower(strings.replace_n({"ı": "i", "İ": "i", "ſ": "s"}, path)), "/")
	segment != ""
]

matches(pattern, segment) if glob.match(pattern, ["/"], segment)

# Frameworks route /admin.json to /admin.
matches(pattern, segment) if glob.match(concat("", [pattern, ".*"]), ["/"], segment)
