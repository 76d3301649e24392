"""`safeseal bench run`: methods, attacks and tasks."""
