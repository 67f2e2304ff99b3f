# Made from the option table by `npm run generate`.
_edigd() {
  # Bash splits words at = and :, so they are read again from the line.
  local line=${COMP_LINE:0:COMP_POINT} choices= files= choice
  local word=${line##*[[:space:]]}
  local before=${line%"$word"}
  before=${before%"${before##*[![:space:]]}"}
  local lead=${before##*[[:space:]]} value=$word
  if [[ $word == [+-]*=* ]]; then lead=${word%%=*}= value=${word#*=}; fi
  case $lead in
    --upstream)  ;;
    --listen)  ;;
    --port)  ;;
    --transport-port)  ;;
    --allow)  ;;
    --rate-limit)  ;;
    --metrics)  ;;
    --max-udp-size)  ;;
    --idle-timeout)  ;;
    --page-code)  ;;
    --page-burst)  ;;
    --secret-file) files=1 ;;
    --fault) choices='proxy512 no-fragments loss reorder no-edns drop-edns no-tcp' ;;
    *)
      case $word in
        *) choices='--upstream --proxy-protocol --listen --port --transport-port --allow --rate-limit --metrics
      --max-udp-size --idle-timeout --page-code --page-burst --page-question --no-page-cookies
      --secret-file --fault --help -h --version -v' ;;
      esac ;;
  esac
  COMPREPLY=()
  if [[ $files ]]; then
    compopt -o filenames 2>/dev/null
    while IFS= read -r choice; do COMPREPLY+=("$choice"); done < <(compgen -f -- "$value")
    return
  fi
  [[ $value == [[:lower:]]* ]] && choices=$(printf %s "$choices" | tr '[:upper:]' '[:lower:]')
  local kept=
  [[ $value == *,* ]] && kept=${value%,*}, value=${value##*,}
  for choice in $choices; do [[ $choice == "$value"* ]] && COMPREPLY+=("$kept$choice"); done
  [[ ${#COMPREPLY[@]} == 1 && $COMPREPLY == *[=:] ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -F _edigd edigd
