# shellcheck shell=bash
# Completes covey and covey-server from their own --help, so it cannot fall behind them.

_covey() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command=("$1") pattern
  if [[ $1 != *-server ]] && ((COMP_CWORD > 1)); then
    command+=("${COMP_WORDS[1]}")
  fi
  if [[ $word == -* ]]; then
    pattern='s/^  (-.,)?(--[a-z-]+).*/\2/p'
  elif [[ $previous =~ ^--[a-z-]+$ ]]; then
    pattern="s/^  $previous [A-Z]+:\\{([^}]*)\\}.*/\\1/p"
  elif [[ $1 != *-server ]] && ((COMP_CWORD == 1)); then
    pattern='/^Subcommands:/,/^$/s/^  ([a-z-]+).*/\1/p'
  else
    return 0 # Bash offers files.
  fi
  local choices
  choices=$("${command[@]}" --help 2>/dev/null | sed -En "$pattern" | tr , ' ')
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _covey covey covey-server
