"""One machine: state models, fault trees and operation histories."""
