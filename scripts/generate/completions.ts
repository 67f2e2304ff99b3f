import type { OptionValue } from '../../src/args/options/option.ts';
import { wrapWords } from '../../src/print/text/wrap.ts';
import type { Vocabulary, Word } from './vocabulary.ts';

const NOTICE = '# Made from the option table by `npm run generate`.';

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function wordList(words: readonly string[]): string {
  return `'${wrapWords(words.join(' '), 100).join('\n      ')}'`;
}

function textsOf(words: Word[]): string[] {
  return words.map(({ text }) => text);
}

function caseArms({ values }: Vocabulary, action: (value: OptionValue) => string): string {
  return values.map(([lead, value]) => `    ${lead}) ${action(value)} ;;`).join('\n');
}

export function bashCompletion(vocabulary: Vocabulary): string {
  const { command, options, bare } = vocabulary;
  const action = ({ isFile, choices }: OptionValue): string =>
    isFile ? 'files=1' : choices ? `choices=${wordList(choices)}` : '';
  return `${NOTICE}
_${command}() {
  # Bash splits words at = and :, so they are read again from the line.
  local line=\${COMP_LINE:0:COMP_POINT} choices= files= choice
  local word=\${line##*[[:space:]]}
  local before=\${line%"$word"}
  before=\${before%"\${before##*[![:space:]]}"}
  local lead=\${before##*[[:space:]]} value=$word
  if [[ $word == [+-]*=* ]]; then lead=\${word%%=*}= value=\${word#*=}; fi
  case $lead in
${caseArms(vocabulary, action)}
    *)
      case $word in
        ${bare.length > 0 ? '[+-]*' : '*'}) choices=${wordList(textsOf(options))} ;;${bare.length > 0 ? `\n        *) choices=${wordList(textsOf(bare))} ;;` : ''}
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
  [[ $value == *,* ]] && kept=\${value%,*}, value=\${value##*,}
  for choice in $choices; do [[ $choice == "$value"* ]] && COMPREPLY+=("$kept$choice"); done
  [[ \${#COMPREPLY[@]} == 1 && $COMPREPLY == *[=:] ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -F _${command} ${command}
`;
}

export function zshCompletion(vocabulary: Vocabulary): string {
  const { command, options, bare } = vocabulary;
  const described = (words: Word[]): string =>
    `(\n${words.map(({ text, help }) => `  ${quoted(`${text}:${help}`)}\n`).join('')})`;
  const action = ({ isFile, choices, label }: OptionValue): string => {
    if (isFile) return '_files';
    if (!choices) return `_message ${quoted(label)}`;
    return `compset -P '*,'; compadd -M 'm:{a-z}={A-Z}'${choices[0]?.endsWith(':') ? " -S ''" : ''} -- ${choices.join(' ')}`;
  };
  return `#compdef ${command}
${NOTICE}
local -a switches=${described(options.filter(({ text }) => !text.endsWith('=')))}
local -a settings=${described(options.filter(({ text }) => text.endsWith('=')))}
local lead=$words[CURRENT-1]
if [[ $PREFIX == [+-]*=* ]]; then
  lead=\${PREFIX%%=*}=
  compset -P 1 '*='
fi
case $lead in
${caseArms(vocabulary, action)}
    *)
      if [[ $PREFIX == ${bare.length > 0 ? '[+-]*' : '*'} ]]; then
        _describe option switches -- settings -S ''
      else
        compadd -M 'm:{a-z}={A-Z}' -- ${textsOf(bare).join(' ')}
      fi ;;
esac
`;
}

export function fishCompletion({ command, options, bare, values }: Vocabulary): string {
  const fishQuoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const printed = (words: Word[]): string =>
    `printf '%s\\t%s\\n' \\\n${words.map(({ text, help }) => `                    ${text} ${fishQuoted(help)}`).join(' \\\n')}`;
  const arms = values.map(([lead, { isFile, choices }]) => {
    const source = isFile ? '(__fish_complete_path $value)' : choices?.join(' ');
    return `        case '${lead}'${source ? `\n            printf '%s\\n' "$kept"${isFile ? source : `{${choices?.join(',')}}`.replace(/^\{([^,]*)\}$/, '$1')}` : ''}`;
  });
  return `${NOTICE}
function __${command}_candidates
    set -l word (commandline -ct)
    set -l lead (commandline -opc)[-1]
    set -l value $word
    set -l kept ''
    if string match -qr -- '^[+-][^=]*=' $word
        set lead (string replace -r -- '=.*' = $word)
        set value (string replace -r -- '^[^=]*=' '' $word)
        set kept $lead(string replace -r -- '[^,]*$' '' "$value")
    end
    switch $lead
${arms.join('\n')}
        case '*'
            if ${bare.length > 0 ? `string match -qr -- '^[+-]' "$word"` : 'true'}
                ${printed(options)}${bare.length > 0 ? `\n            else\n                printf '%s\\n' ${textsOf(bare).join(' ')}` : ''}
            end
    end
end
complete -c ${command} -f -a '(__${command}_candidates)'
`;
}
