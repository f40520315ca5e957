"""The study of Hitziger et al. (2013), as the workflow runs it. Not a public interface."""
