using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>The exceptions that the app has named with <c>RefuseOn</c>, each with what gives its message.</summary>
internal sealed class RefusingExceptions
{
    private readonly Dictionary<Type, Func<Exception, string>> _messages = [];

    public void Add(Type type, Func<Exception, string> message) => _messages[type] = message;

    /// <summary>Null for any other exception. The nearest base type counts, and so does an exception that another wraps.</summary>
    public Problem? ProblemOf(Exception exception)
    {
        for (var type = exception.GetType(); type is not null; type = type.BaseType)
        {
            if (_messages.TryGetValue(type, out var message))
            {
                return Problem.Rejected with { Message = message(exception) ?? Problem.Rejected.Message };
            }
        }

        return exception.InnerException is { } inner ? ProblemOf(inner) : null;
    }
}
