// Stands in for parts of fastify that only schemas and inject() load, which the agent never uses.
throw new Error('this module is left out of the bundle; see scripts/build.js');
