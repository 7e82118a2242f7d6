package formal.v2

import data.lib.scope

tuned := {"exempt_groups": ["admins"], "paths": ["/Admin/", "/api/*/users"]}

blocked(path) if pre_request.action == "block" with input.http.path as path with data.http_admin_paths as tuned

test_settings if scope.well_formed(data.http_admin_paths, {"paths": "array"})

test_every_spelling if {
	every path in ["/admin", "/admin/", "/ADMIN/a/b", "/admin.json", "/admin.", "/admin ", "/admın", "/api/v2/users/1"] {
		blocked(path)
	}
}

test_other_paths if {
	every path in ["/", "/administrators", "/docs/admin", "/api/v2", "/api/users"] {
		not blocked(path)
	}
}

test_exempt_group if not blocked("/admin") with input.user.groups as ["admins"]

test_blocks_without_settings if {
	pre_request.action == "block" with input.http.path as "/" with data.http_admin_paths as {}
}
