import { expect, test } from 'vitest';
import { sleep, systemClock } from '../../src/net/clock.ts';

const timersLeft = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

test('timers that fall due together ring in order, but for those that were cancelled', async () => {
  const rung = [];
  const cancels = Array.from({ length: 6 }, (_, index) =>
    systemClock.setTimer(5, () => {
      rung.push(index);
      cancels[4]();
    }),
  );
  cancels[1]();
  cancels[1]();
  cancels[2]();
  await sleep(systemClock, 5);
  expect(rung).toEqual([0, 3, 5]);
});

test('cancelled timers keep nothing waiting, and do not take a later one with them', async () => {
  const before = timersLeft();
  for (const cancel of [1, 2, 3].map(() => systemClock.setTimer(60_000, () => undefined))) cancel();
  expect(timersLeft()).toBe(before);
  for (let round = 0; round < 20; round++) {
    systemClock.setTimer(1, () => expect.unreachable())();
    await sleep(systemClock, 1);
  }
});
