// Writes one run's transcript: the walk's part and the resolvers'.
import { allSteps } from '../../dnssec/steps.ts';
import { usableMessage } from '../../engine/result.ts';
import type { Clock } from '../../net/clock.ts';
import { LIMITS, questionKey } from '../facts.ts';
import type { Need, Questions } from '../questions.ts';
import type { Referral } from '../replies.ts';
import type { Transcript } from '../transcript.ts';
import type { Dispatch } from './dispatch.ts';
import type { Hearing } from './hearing.ts';
import { Walk } from './walk.ts';

/** What is known before anything is asked. */
export type Heading = Pick<
  Transcript,
  'question' | 'startedAt' | 'judgedAt' | 'anchors' | 'aim' | 'port' | 'assumedDs' | 'showsKeys'
>;

export interface Means {
  dispatch: Dispatch;
  clock: Clock;
  hearing: Hearing;
}

export class Gathering {
  private readonly heading: Heading;
  private readonly means: Means;
  private readonly met = new Set<string>();
  private walk: Walk | undefined;

  constructor(heading: Heading, means: Means) {
    this.heading = heading;
    this.means = means;
  }

  walkFrom(roots: Referral, questions: Questions[]): void {
    const { question } = this.heading;
    const walk = new Walk(this.means.dispatch, this.means.clock, roots, questions);
    this.walk = walk;
    const followed = new Set([questionKey(question)]);
    walk.onAnswer = () => {
      for (const lead of questions.flatMap(({ leads }) => leads?.(question, (each) => walk.answerTo(each)) ?? [])) {
        if (followed.has(questionKey(lead)) || followed.size > LIMITS.leads) continue;
        followed.add(questionKey(lead));
        this.means.dispatch.allowMore(LIMITS.questionsPerLead);
        walk.follow(lead);
      }
    };
    walk.follow(question);
    walk.onAnswer();
    this.means.hearing.onReply = () => this.runAhead();
    this.runAhead();
  }

  /** A resolver's reply names every alias on the way, so their walks need not wait for each other. */
  private runAhead(): void {
    const { question } = this.heading;
    for (const results of this.means.hearing.results()) {
      const result = results.get('checked');
      const message = result && usableMessage(result);
      const steps = message ? allSteps(message, question).steps : [];
      for (const [index, { name }] of steps.entries()) if (index > 0) this.walk?.follow({ ...question, name }, index);
    }
  }

  private async meetOne(need: Need): Promise<void> {
    const { walk } = this;
    if (need.kind === 'follow') walk?.follow(need.question);
    else if (need.kind === 'widen') walk?.widen(need.zone);
    else if (need.kind === 'sample') walk?.sample(need.zone, need.address, need.question);
    else if (need.kind === 'server') walk?.tryServer(need.zone, need.address);
    else await this.means.hearing.ask(need.resolver, need.question, need.manner, need.isBrief);
  }

  /** Whether any of them was new. The walk's go on until its dispatch has finished. */
  async meet(needs: Need[]): Promise<boolean> {
    const fresh = needs.filter((need) => !this.met.has(JSON.stringify(need)) && this.met.add(JSON.stringify(need)));
    if (fresh.length > 0) this.means.dispatch.noteHeadway();
    await Promise.all(fresh.map((need) => this.meetOne(need)));
    return fresh.length > 0;
  }

  transcript(): Transcript {
    return Object.assign({}, this.heading, (this.walk as Walk).transcript(), this.means.hearing.transcript());
  }
}
