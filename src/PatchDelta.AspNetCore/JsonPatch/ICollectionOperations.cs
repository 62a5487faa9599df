using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>The part of a JSON Patch that concerns collections whose items are rows of their own.</summary>
internal interface ICollectionOperations
{
    /// <summary>Adds to the entity's JSON each such collection that an operation names.</summary>
    void AddTo(JObject document, Func<JsonField, bool> isNamed);

    /// <summary>Takes the place of <see cref="DocumentEditor.Apply"/>.</summary>
    ProblemResult? Apply(DocumentEditor editor, Operation operation);
}
