import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // These only stop a hang. No test passes or fails by its speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
