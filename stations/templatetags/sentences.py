from django import template

from stations.sentences import in_language

register = template.Library()
register.filter(in_language)
