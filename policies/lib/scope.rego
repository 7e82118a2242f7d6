# Where a policy applies, and to whom. Only a setting that is there can exempt, so a misspelt one exempts nobody.
package lib.scope

exempts(settings) if leaves_out(settings.environments, input.resource.environment)

exempts(settings) if leaves_out(settings.protocols, input.resource.protocol)

exempts(settings) if {
	some group in settings.exempt_groups
	group in input.user.groups
}

exempts(settings) if input.user.name in settings.exempt_users

exempts(settings) if input.user.type in settings.exempt_types

leaves_out(names, name) if {
	is_array(names)
	count(names) > 0
	not lower(trim_space(name)) in {lower(one) | some one in names}
}

# For a policy's tests: a section has the keys of `shape`, each of that type, and besides them only the lists above.
well_formed(settings, shape) if {
	every key, _ in shape {
		key in object.keys(settings)
	}
	types := object.union(shape, {
		"environments": "array",
		"protocols": "array",
		"exempt_groups": "array",
		"exempt_users": "array",
		"exempt_types": "array",
	})
	every key, value in settings {
		type_name(value) == types[key]
	}
}
