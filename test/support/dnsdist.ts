import { scratch } from './cli.ts';

export const DNSDIST_READY = /ACL allowing queries from/;

/** The command line of a dnsdist with this configuration, and without its calls home. */
export function dnsdistLine(...statements) {
  const folder = scratch({ 'dnsdist.conf': ['setSecurityPollSuffix("")', ...statements].join('\n') });
  return ['--supervised', '--disable-syslog', '-C', `${folder}/dnsdist.conf`];
}
