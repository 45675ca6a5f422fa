"""study.html: a sweep as one page that an engineer can hand to a client."""
