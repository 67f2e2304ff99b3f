// A server that is named with @, and answers with authority, is judged as one of the zone's, delegated to or not.

import { hasFlag } from '../../codec/message.ts';
import { DNS_PORT } from '../../codec/registry.ts';
import { isReply, resolverOutcome } from '../facts.ts';
import type { Need } from '../questions.ts';
import type { RunRules } from './family.ts';

export const GIVEN_SERVER_RULES: RunRules = {
  questions: {
    again: ({ facts, main }) =>
      facts.resolvers.flatMap((resolver): Need[] => {
        const { address, port, isGiven } = resolver;
        const outcome = resolverOutcome(resolver, facts.question, 'checked');
        const mayServe = isReply(outcome) && (hasFlag(outcome, 'aa') || !hasFlag(outcome, 'ra'));
        if (!isGiven || !mayServe || port !== (facts.port ?? DNS_PORT)) return [];
        return main.stations
          .filter(
            ({ zone }) =>
              !zone.given.includes(address) && main.legs.some((leg) => leg.zone === zone || leg.trail.at(-2) === zone),
          )
          .map(({ zone }) => ({ kind: 'server', zone: zone.name, address }));
      }),
  },
};
