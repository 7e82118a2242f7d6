import type { Shell } from "./commands.ts";

/** Each only asks the installed `gate`, so that a saved script never goes out of date. */
export const COMPLETION_SCRIPTS: Record<Shell, string> = {
  bash: `# In ~/.bashrc: eval "$(gate completion bash)"
_gate() {
  local word
  COMPREPLY=()
  while IFS= read -r word; do
    COMPREPLY+=("$word")
  done < <(gate __complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _gate gate`,

  zsh: `# In ~/.zshrc, after compinit: eval "$(gate completion zsh)"
_gate() {
  local -a found
  found=(\${(f)"$(gate __complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
compdef _gate gate`,

  fish: `# gate completion fish > ~/.config/fish/completions/gate.fish
function __gate_complete
    set -l before (commandline -opc)
    set -l current (commandline -ct)
    gate __complete -- $before[2..] "$current" 2>/dev/null | string match -r '.+'
    or __fish_complete_path "$current"
end
complete -c gate -f -a '(__gate_complete)'`,
};
