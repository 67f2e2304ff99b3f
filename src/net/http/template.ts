// The path of a DoH server, which may be a URI template (RFC 6570) with the one variable `dns` (RFC 8484 §4.1).
import { InputError } from '../../codec/errors.ts';

const EXPRESSION = /\{([+./;?&]?)([\w,*]+)\}/g;
const NAMING_OPERATORS = [';', '?', '&'];

export function checkedPath(path: string): string {
  const literal = path.replace(EXPRESSION, '');
  if (!/^\/[!-~]*$/.test(path))
    throw new InputError(`'${path}' is not a path such as /dns-query; the server goes after @`);
  if (/[{}]/.test(literal)) throw new InputError(`'${path}' is not a template such as /dns-query{?dns}`);
  return path;
}

/** `dns` is the query of a GET. A path with no place for it gets it at the end. */
export function expandPath(template: string, dns?: string): string {
  let isPlaced = false;
  const path = template.replace(EXPRESSION, (_, operator: string, names: string) => {
    if (dns === undefined || !names.replaceAll('*', '').split(',').includes('dns')) return '';
    isPlaced = true;
    return NAMING_OPERATORS.includes(operator) ? `${operator}dns=${dns}` : operator.replace('+', '') + dns;
  });
  return dns === undefined || isPlaced ? path : `${path}${path.includes('?') ? '&' : '?'}dns=${dns}`;
}
